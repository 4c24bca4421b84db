import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import gis.fields
import timeseries.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("gis", "0001_postgis"),
    ]

    operations = [
        migrations.CreateModel(
            name="Inflow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "flow",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="It joins below the dam, and serves the users before any release does.",
                        null=True,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "verbose_name": "side inflow",
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Plant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "add",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="These add up to the plant's flow.",
                        verbose_name="flows through it",
                    ),
                ),
                ("subtract", models.JSONField(blank=True, default=list, verbose_name="taken off before it")),
                ("max_flow", timeseries.fields.QuantityField(blank=True, null=True, verbose_name="turbine capacity")),
                (
                    "coefficient",
                    timeseries.fields.NumberField(
                        default=8.5, help_text="In kW per m³/s per metre: 9.81 times the efficiency."
                    ),
                ),
                ("head", timeseries.fields.NumberField(blank=True, null=True, verbose_name="fixed head")),
                (
                    "tailwater",
                    timeseries.fields.NumberField(
                        blank=True,
                        help_text="For a plant at the dam, in place of a head.",
                        null=True,
                        verbose_name="tailwater level",
                    ),
                ),
                (
                    "min_level",
                    timeseries.fields.NumberField(
                        blank=True,
                        help_text="No power while the reservoir is lower.",
                        null=True,
                        verbose_name="lowest working level",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Reservoir",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                ("capacity", timeseries.fields.NumberField(blank=True, help_text="The highest storage.", null=True)),
                (
                    "dead_storage",
                    timeseries.fields.NumberField(
                        default=0.0,
                        help_text="The lowest storage.",
                        validators=[django.core.validators.MinValueValidator(0)],
                    ),
                ),
                (
                    "inflow",
                    timeseries.fields.QuantityField(blank=True, help_text="What flows into the reservoir.", null=True),
                ),
                (
                    "initial_storage",
                    gis.fields.StorageChoiceField(
                        default="cycle",
                        help_text="A volume, a share such as 60%, or cycle: where the run ends.",
                        max_length=40,
                    ),
                ),
                (
                    "final_storage",
                    gis.fields.StorageChoiceField(
                        default="initial", help_text="At least a volume or a share; or initial, or free.", max_length=40
                    ),
                ),
                (
                    "curve",
                    gis.fields.CurveField(
                        blank=True, help_text="Needed for levels, evaporation and a plant at the dam.", null=True
                    ),
                ),
                (
                    "evaporation",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="The depth lost from the surface, less rain.", null=True
                    ),
                ),
                (
                    "max_release",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="The most that the outlets pass.",
                        null=True,
                        verbose_name="maximum release",
                    ),
                ),
                ("min_release", timeseries.fields.QuantityField(blank=True, null=True, verbose_name="minimum release")),
                (
                    "max_storage",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="A seasonal limit. Above it, water leaves.",
                        null=True,
                        verbose_name="maximum storage",
                    ),
                ),
                (
                    "min_storage",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="Below it, nothing is released.",
                        null=True,
                        verbose_name="minimum storage",
                    ),
                ),
                ("spillway", models.BooleanField(default=True, verbose_name="has a spillway")),
                ("min_level", timeseries.fields.QuantityField(blank=True, null=True, verbose_name="minimum level")),
                (
                    "min_level_weight",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="How much a miss of this goal counts. 1 if not set.",
                        null=True,
                        verbose_name="weight of the minimum level",
                    ),
                ),
                (
                    "max_level",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="Such as a flood rule.", null=True, verbose_name="maximum level"
                    ),
                ),
                (
                    "max_level_weight",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="How much a miss of this goal counts. 1 if not set.",
                        null=True,
                        verbose_name="weight of the maximum level",
                    ),
                ),
                (
                    "max_outflow",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="Release and spill together.", null=True, verbose_name="maximum outflow"
                    ),
                ),
                (
                    "max_outflow_weight",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="How much a miss of this goal counts. 1 if not set.",
                        null=True,
                        verbose_name="weight of the maximum outflow",
                    ),
                ),
                (
                    "benefit",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="Gain per unit released. It lowers the cost.", null=True
                    ),
                ),
                (
                    "grid",
                    gis.fields.GridField(
                        blank=True, help_text="Storages for the published nDP, in place of even levels.", null=True
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="System",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "step",
                    models.CharField(
                        choices=[("day", "day"), ("week", "week"), ("month", "month")],
                        default="week",
                        max_length=5,
                        verbose_name="time step",
                    ),
                ),
                (
                    "start",
                    models.DateField(
                        blank=True, help_text="Leave empty to start where all records have begun.", null=True
                    ),
                ),
                (
                    "end",
                    models.DateField(blank=True, help_text="Leave empty to end with the shortest record.", null=True),
                ),
                (
                    "volume_unit",
                    models.CharField(
                        choices=[
                            ("m3", "m³"),
                            ("1000 m3", "thousand m³"),
                            ("ML", "ML"),
                            ("hm3", "hm³"),
                            ("MCM", "MCM"),
                            ("af", "af"),
                            ("TAF", "TAF"),
                        ],
                        default="hm3",
                        help_text="Of storages and results. Changing a unit later does not convert numbers.",
                        max_length=10,
                    ),
                ),
                ("level_unit", models.CharField(choices=[("m", "m"), ("ft", "ft")], default="m", max_length=10)),
                (
                    "area_unit",
                    models.CharField(
                        choices=[("km2", "km²"), ("ha", "ha"), ("acre", "acre")], default="km2", max_length=10
                    ),
                ),
                (
                    "allocation",
                    models.CharField(
                        choices=[
                            ("quadratic", "Quadratic: all users share a shortage"),
                            ("linear", "Linear: serve by falling weight"),
                        ],
                        default="quadratic",
                        help_text="How scarce water is shared among the users.",
                        max_length=10,
                    ),
                ),
                (
                    "weighting",
                    models.CharField(
                        choices=[
                            ("relative", "Relative: a miss counts as a share of its target"),
                            ("absolute", "Absolute: a miss counts in its own unit"),
                        ],
                        default="relative",
                        help_text="With relative weighting, weights mean the same in any unit and at any step.",
                        max_length=10,
                    ),
                ),
                (
                    "hydropower",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="For all plants together.", null=True, verbose_name="energy target"
                    ),
                ),
                (
                    "hydropower_weight",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="How much a miss of this goal counts. 1 if not set.",
                        null=True,
                        verbose_name="weight of the energy target",
                    ),
                ),
                (
                    "project",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="system", to="accounts.project"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="WaterUser",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                ("demand", timeseries.fields.QuantityField(blank=True, null=True)),
                (
                    "weight",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="How much this user's shortage counts against the others'. 1 if not set.",
                        null=True,
                        verbose_name="weight",
                    ),
                ),
                (
                    "group",
                    timeseries.fields.NameField(
                        blank=True, help_text="A label for users of one kind, such as towns.", max_length=100
                    ),
                ),
                (
                    "returns",
                    timeseries.fields.NumberField(
                        default=0.0,
                        help_text="The share of its delivery that flows on, from 0 to 1. It matters only to a reservoir further down.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="return flow",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "ordering": ["id"],
                "abstract": False,
            },
        ),
    ]
