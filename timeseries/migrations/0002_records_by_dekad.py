from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("timeseries", "0001_initial")]

    operations = [
        migrations.AlterField(
            model_name="series",
            name="step",
            field=models.CharField(
                choices=[("day", "day"), ("week", "week"), ("dekad", "dekad"), ("month", "month")],
                editable=False,
                max_length=5,
            ),
        ),
    ]
