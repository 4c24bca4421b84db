import django.db.models.deletion
from django.db import migrations, models

import timeseries.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                ("uploaded", models.DateTimeField(auto_now_add=True)),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="files", to="accounts.project"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("column", models.TextField(editable=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("flow", "flow"),
                            ("depth", "depth"),
                            ("energy", "energy"),
                            ("level", "level"),
                            ("storage", "storage"),
                            ("number", "number"),
                        ],
                        default="flow",
                        max_length=10,
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True, help_text="A bare amount is the total over its row's period.", max_length=20
                    ),
                ),
                (
                    "step",
                    models.CharField(
                        choices=[("day", "day"), ("week", "week"), ("month", "month")], editable=False, max_length=5
                    ),
                ),
                ("first_day", models.DateField(editable=False)),
                ("last_day", models.DateField(editable=False)),
                ("gaps", models.PositiveIntegerField(editable=False)),
                ("edges", models.BinaryField()),
                ("values", models.BinaryField()),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="series", to="accounts.project"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="series",
                        to="timeseries.sourcefile",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "series",
                "ordering": ["id"],
            },
        ),
    ]
