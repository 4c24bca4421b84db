from typing import Any

from django.db import migrations


def add_postgis(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("CREATE EXTENSION IF NOT EXISTS postgis")


class Migration(migrations.Migration):
    operations = [migrations.RunPython(add_postgis, migrations.RunPython.noop)]
