from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("optimization", "0003_snapshot_reaches"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="is_stopping",
            field=models.BooleanField(default=False, help_text="It was asked to end its training early."),
        ),
    ]
