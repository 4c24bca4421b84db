"""Exports the conversion of other programs' models into cases."""

from optimization.engine.pywr_import.conversion import convert_zip, import_pywr, models_in

__all__ = ["convert_zip", "import_pywr", "models_in"]
