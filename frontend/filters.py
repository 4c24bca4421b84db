"""Template filters, loaded into every template."""

from django import template

from timeseries import errors, units

register = template.Library()
register.filter("figure", errors.figure)
register.filter("percent", errors.percent)
register.filter("signed_percent", errors.signed_percent)
register.filter("unit", units.unit_label)


@register.filter
def duration(seconds: float | None) -> str:
    minutes, seconds = divmod(round(seconds or 0), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
