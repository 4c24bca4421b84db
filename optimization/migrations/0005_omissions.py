import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("optimization", "0004_run_is_stopping"),
    ]

    operations = [
        migrations.CreateModel(
            name="Omission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("node", models.TextField(blank=True)),
                ("feature", models.CharField(blank=True, max_length=200)),
                ("key", models.TextField(blank=True)),
                ("what", models.TextField()),
                ("dismissed", models.BooleanField(default=False)),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="omissions", to="accounts.project"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
