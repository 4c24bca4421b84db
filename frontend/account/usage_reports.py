"""Prepares the usage of time, computing and storage for pages and for CSV files."""

from typing import Any

import pandas as pd
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from accounts.metering import measure_storage
from accounts.models import Usage, User
from accounts.quotas import METERS, standings
from optimization.api.runs import download_table

_MONTHS_SHOWN = 12
_SESSIONS_SHOWN = 20
_FIELDS = [meter.used for meter in METERS]


def quota_notices(request: HttpRequest) -> dict[str, Any]:
    """Gives every template the quotas that the visitor has nearly or fully used. They are read only if shown."""

    def near() -> list[Any]:
        user = request.user
        return [each for each in standings(user).values() if each.is_near] if user.is_authenticated else []

    return {"quota_notices": SimpleLazyObject(near)}


def usage_charts(rows: QuerySet[Usage]) -> list[dict[str, Any]]:
    """Gives a bar chart of the last 12 months for each meter. A bar is its month, its value and its height in %."""
    months = pd.date_range(end=timezone.now().date(), periods=_MONTHS_SHOWN, freq="MS").date
    charts = []
    for meter in METERS:
        sums = dict(rows.order_by().values_list("month").annotate(total=Sum(meter.used)))
        values = [sums.get(month, 0) / meter.unit_size for month in months]
        bars = [
            (month, value, round(100 * value / max(*values, 1))) for month, value in zip(months, values, strict=True)
        ]
        charts.append({"meter": meter, "bars": bars, "highest": max(*values, 1)})
    return charts


def usage_of(user: User) -> dict[str, Any]:
    """Gives the context that shows one person's usage: quotas, totals, charts and the latest visits."""
    measure_storage([user])
    return {
        "standings": standings(user).values(),
        "totals": user.usage.aggregate(active=Sum("active_seconds"), computing=Sum("compute_seconds")),
        "charts": usage_charts(user.usage.all()),
        "visits": user.visits.all()[:_SESSIONS_SHOWN],
    }


def usage_csv(rows: QuerySet[Usage]) -> HttpResponse:
    """Gives the rows of usage as a CSV download, with one line for each person and month."""
    table = pd.DataFrame(rows.values_list("month", "name", *_FIELDS), columns=["month", "user", *_FIELDS])
    return download_table(table.assign(month=[f"{month:%Y-%m}" for month in table["month"]]).round(1), "headpond-usage")
