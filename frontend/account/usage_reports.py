"""Usage as pages and spreadsheets show it."""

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
    def near() -> list[Any]:
        user = request.user
        return [each for each in standings(user).values() if each.is_near] if user.is_authenticated else []

    return {"quota_notices": SimpleLazyObject(near)}


def usage_charts(rows: QuerySet[Usage]) -> list[dict[str, Any]]:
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
    measure_storage([user])
    return {
        "standings": standings(user).values(),
        "totals": user.usage.aggregate(active=Sum("active_seconds"), computing=Sum("compute_seconds")),
        "charts": usage_charts(user.usage.all()),
        "visits": user.visits.all()[:_SESSIONS_SHOWN],
    }


def usage_csv(rows: QuerySet[Usage]) -> HttpResponse:
    table = pd.DataFrame(rows.values_list("month", "name", *_FIELDS), columns=["month", "user", *_FIELDS])
    return download_table(table.assign(month=[f"{month:%Y-%m}" for month in table["month"]]).round(1), "headpond-usage")
