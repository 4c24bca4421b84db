import secrets

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import gis.fields
import timeseries.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("gis", "0001_postgis"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                ("author_name", models.CharField(help_text="It outlasts the account.", max_length=150)),
                ("made", models.DateTimeField(auto_now_add=True)),
                ("size", models.PositiveIntegerField(help_text="The number of its edits.")),
                ("is_undone", models.BooleanField(default=False)),
                (
                    "token",
                    models.UUIDField(
                        help_text="Chosen by the browser, so that a request sent twice counts once.", null=True
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="changes",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="changes", to="accounts.project"
                    ),
                ),
                (
                    "undoes",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="gis.change"
                    ),
                ),
            ],
            options={
                "ordering": ["-number"],
            },
        ),
        migrations.CreateModel(
            name="Edit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(db_index=True, max_length=50)),
                ("name", models.CharField(max_length=100)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="edits", to="gis.change"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Inflow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                (
                    "flow",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="If it joins below the dam, it serves the users before any release does.",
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
                "ordering": ["position", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="LayerFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                ("uploaded", models.DateTimeField(auto_now_add=True)),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="layer_files", to="accounts.project"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Plant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                (
                    "add",
                    gis.fields.KeysField(
                        blank=True,
                        default=list,
                        help_text="These add up to the plant's flow. With none, the drawing decides.",
                        verbose_name="flows through it",
                    ),
                ),
                ("subtract", gis.fields.KeysField(blank=True, default=list, verbose_name="taken off before it")),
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
                "ordering": ["position", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Presence",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("seen", models.DateTimeField()),
                (
                    "selected",
                    models.CharField(blank=True, help_text="The key of the object that they have open.", max_length=50),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="presences", to="accounts.project"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Publication",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.BigIntegerField(help_text="The project's id.", unique=True)),
                ("workspace", models.CharField(max_length=80)),
                ("secret", models.CharField(default=secrets.token_hex, max_length=64)),
                (
                    "edition",
                    models.CharField(
                        blank=True, help_text="Of what was published. Empty until something is.", max_length=64
                    ),
                ),
                ("tried", models.DateTimeField(default=django.utils.timezone.now)),
                ("error", models.TextField(blank=True)),
                (
                    "project",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="publication",
                        to="accounts.project",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Reservoir",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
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
                    timeseries.fields.QuantityField(
                        blank=True, help_text="Beside any inflows that are drawn into it.", null=True
                    ),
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
                    timeseries.fields.WeightField(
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
                    timeseries.fields.WeightField(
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
                    timeseries.fields.WeightField(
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
                        blank=True, help_text="Storages for the published forms, in place of even levels.", null=True
                    ),
                ),
                (
                    "observed_storage",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="A record, to see beside the results. It may have gaps.", null=True
                    ),
                ),
                (
                    "observed_release",
                    timeseries.fields.QuantityField(blank=True, help_text="Likewise, with any spill.", null=True),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="River",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                (
                    "geometry",
                    gis.fields.GeometryField(blank=True, null=True, shape="LineString", verbose_name="course"),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "id"],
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
                    timeseries.fields.WeightField(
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
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                ("geometry", gis.fields.GeometryField(blank=True, null=True, shape="Point", verbose_name="location")),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                ("demand", timeseries.fields.QuantityField(blank=True, null=True)),
                (
                    "weight",
                    timeseries.fields.WeightField(
                        blank=True,
                        help_text="How much this user's shortage counts against the others'. 1 if not set.",
                        null=True,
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
                        help_text="The share that flows on to the next reservoir, from 0 to 1. At 1, a plant further down gets it too.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="return flow",
                    ),
                ),
                (
                    "source",
                    gis.fields.KeyField(
                        blank=True,
                        default="",
                        help_text="Set this only to overrule the drawing.",
                        max_length=50,
                        verbose_name="takes water from",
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
                "ordering": ["position", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Area",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                (
                    "weight",
                    timeseries.fields.WeightField(
                        blank=True,
                        help_text="How much this user's shortage counts against the others'. 1 if not set.",
                        null=True,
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
                        help_text="The share that flows on to the next reservoir, from 0 to 1. At 1, a plant further down gets it too.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="return flow",
                    ),
                ),
                (
                    "source",
                    gis.fields.KeyField(
                        blank=True,
                        default="",
                        help_text="Set this only to overrule the drawing.",
                        max_length=50,
                        verbose_name="takes water from",
                    ),
                ),
                (
                    "geometry",
                    gis.fields.GeometryField(blank=True, null=True, shape="MultiPolygon", verbose_name="outline"),
                ),
                (
                    "demand",
                    timeseries.fields.QuantityField(
                        blank=True, help_text="With a demand, the area is a user.", null=True
                    ),
                ),
                (
                    "hectares",
                    models.FloatField(editable=False, help_text="Of its outline, on the WGS 84 ellipsoid.", null=True),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.project"
                    ),
                ),
            ],
            options={
                "verbose_name": "agricultural area",
                "ordering": ["position", "id"],
                "abstract": False,
                "constraints": [models.UniqueConstraint(fields=("project", "name"), name="one_area_of_a_name")],
            },
        ),
        migrations.CreateModel(
            name="Canal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "position",
                    models.BigIntegerField(
                        default=0, editable=False, help_text="Orders the objects across all layers."
                    ),
                ),
                ("name", timeseries.fields.NameField(max_length=100)),
                (
                    "flows_into",
                    gis.fields.KeyField(
                        blank=True, default="", help_text="Set this only to overrule the drawing.", max_length=50
                    ),
                ),
                ("west", gis.fields.EdgeField(editable=False, null=True)),
                ("south", gis.fields.EdgeField(editable=False, null=True)),
                ("east", gis.fields.EdgeField(editable=False, null=True)),
                ("north", gis.fields.EdgeField(editable=False, null=True)),
                (
                    "geometry",
                    gis.fields.GeometryField(blank=True, null=True, shape="LineString", verbose_name="course"),
                ),
                (
                    "max_flow",
                    timeseries.fields.QuantityField(
                        blank=True,
                        help_text="Counts where it leads from one reservoir to another.",
                        null=True,
                        verbose_name="capacity",
                    ),
                ),
                (
                    "loss",
                    timeseries.fields.NumberField(
                        default=0.0,
                        help_text="The share of its flow that never reaches the other reservoir, from 0 to 1.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                    ),
                ),
                (
                    "source",
                    gis.fields.KeyField(
                        blank=True,
                        default="",
                        help_text="Set this only to overrule the drawing.",
                        max_length=50,
                        verbose_name="takes water from",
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
                "ordering": ["position", "id"],
                "abstract": False,
                "constraints": [models.UniqueConstraint(fields=("project", "name"), name="one_canal_of_a_name")],
            },
        ),
        migrations.AddConstraint(
            model_name="change",
            constraint=models.UniqueConstraint(fields=("project", "number"), name="one_change_of_a_number"),
        ),
        migrations.AddConstraint(
            model_name="change",
            constraint=models.UniqueConstraint(fields=("project", "token"), name="one_change_of_a_token"),
        ),
        migrations.AddConstraint(
            model_name="inflow",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_inflow_of_a_name"),
        ),
        migrations.AddConstraint(
            model_name="plant",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_plant_of_a_name"),
        ),
        migrations.AddConstraint(
            model_name="presence",
            constraint=models.UniqueConstraint(fields=("project", "user"), name="one_presence_each"),
        ),
        migrations.AddConstraint(
            model_name="reservoir",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_reservoir_of_a_name"),
        ),
        migrations.AddConstraint(
            model_name="river",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_river_of_a_name"),
        ),
        migrations.AddConstraint(
            model_name="wateruser",
            constraint=models.UniqueConstraint(fields=("project", "name"), name="one_wateruser_of_a_name"),
        ),
    ]
