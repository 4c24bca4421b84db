"""Template filters, loaded into every template."""

from django import template

from timeseries import errors, units

register = template.Library()
register.filter("figure", errors.figure)
register.filter("percent", errors.percent)
register.filter("signed_percent", errors.signed_percent)
register.filter("unit", units.unit_label)
