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
            name="Series",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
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
                ("gathered", models.CharField(blank=True, editable=False, max_length=5)),
                ("revision", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "never_negative",
                    models.BooleanField(default=False, help_text="Count a negative difference as zero."),
                ),
                (
                    "minus",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="timeseries.series",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="series", to="accounts.project"
                    ),
                ),
                (
                    "whole",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="timeseries.series",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "series",
                "ordering": ["id"],
            },
        ),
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
            name="Origin",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file", models.CharField(max_length=255)),
                ("column", models.TextField()),
                ("unit", models.CharField(blank=True, max_length=20)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("choices", models.JSONField()),
                ("notes", models.JSONField()),
                ("added", models.DateTimeField(auto_now_add=True)),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="origins", to="timeseries.series"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="origins", to="timeseries.sourcefile"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
