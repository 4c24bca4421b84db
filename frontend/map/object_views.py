"""Shows the panel of an object on the map, the settings of the model, and the model as tables."""

from contextlib import nullcontext
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.models import Membership
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import in_project, page, posted
from frontend.map.history_entries import told
from frontend.map.layer_tables import layer_tables
from frontend.map.object_form import PartForm
from frontend.map.object_results import latest_outcome
from frontend.map.value_labels import ValueLabels
from frontend.records.preview import preview
from gis.models import LAYERS, Area, Change, Channel, Feature, Reservoir, System
from gis.shapes import kilometres_of
from optimization.engine.api.cases import OBSERVED
from timeseries.fields import QuantityField
from timeseries.formatting import figure
from timeseries.units import AREAS, unit_label

_RELABELLING = {"volume_unit", "level_unit", "area_unit"}
_NOT_CONVERTED = (
    "You changed a unit, and numbers were not converted. Storages, levels, heads, the curve and amounts per step keep "
    "their digits in the new unit: check them."
)
_USUAL_SERIES = ("inflow", "evaporation", "flow", "demand", *OBSERVED)


def _edited(request: HttpRequest, member: Membership, rows: Any, **lookup: Any) -> tuple[PartForm, bool]:
    """Gives the form of the object that `lookup` finds in `rows`, and says whether this request saved it."""
    with transaction.atomic() if posted(request) is not None else nullcontext():
        if posted(request) is not None:
            member.project.lock()
        latest = Change.latest_in(member.project)
        form = PartForm(get_object_or_404(rows, **lookup), latest, posted(request))
        if form.is_valid():
            with refusals_into(form):
                form.save(member.user)
                return form, True
    return form, False


@in_project()
def feature(request: HttpRequest, member: Membership, layer: str, pk: int) -> HttpResponse:
    """Shows the map's panel for one object, and saves its form on a POST.

    A save gets an empty answer. A refusal gets the form alone, with status 409 for a conflict and otherwise 422.
    """
    if layer not in LAYERS:
        raise Http404
    form, is_saved = _edited(request, member, LAYERS[layer].of(member.project), pk=pk)
    if is_saved:
        return HttpResponse()
    item: Any = form.item
    if form.is_bound:
        response = page(request, member, "map/attributes.html", form=form, item=item)
        response.status_code = 409 if form.conflicts else 422
        return response
    changes = list(member.project.changes.filter(edits__key=item.key).distinct()[:10])
    context = {"history": told(member.project, changes, item.key), "series": _series_of(item), **latest_outcome(item)}
    return page(request, member, "map/object.html", form=form, item=item, size=_size_of(item, form.system), **context)


def _size_of(item: Feature, system: System) -> str:
    if isinstance(item, Area) and item.hectares:
        unit = "acre" if system.area_unit == "acre" else "ha"
        return f"{figure(item.hectares * AREAS['ha'] / AREAS[unit])} {unit_label(unit)}"
    return f"{figure(kilometres_of(item.geometry))} km" if isinstance(item, Channel) and item.geometry else ""


def _series_of(item: Feature) -> list[dict[str, Any]]:
    words, found = ValueLabels(item.project), []
    for field in item.editable_fields():
        quantity = getattr(item, field.name) or {} if isinstance(field, QuantityField) else None
        if quantity is not None and (field.name in _USUAL_SERIES or (quantity and "value" not in quantity)):
            record = item.project.series.filter(pk=quantity["series"]).first() if "series" in quantity else None
            found.append(
                {
                    "field": field,
                    "words": words.of(field, quantity or None),
                    "profile": " ".join(map(repr, quantity.get("monthly") or quantity.get("weekly") or ())),
                    "preview": record and preview(item.project, *record.measured),
                    "record": record,
                }
            )
    return found


@in_project()
def system(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows and saves the settings of the model. After a change of unit, it warns that numbers were not converted."""
    System.of(member.project)
    form, is_saved = _edited(request, member, System, project=member.project)
    if not is_saved:
        return page(request, member, "settings.html", form=form)
    messages.success(request, "Saved.")
    if set(form.mine) & _RELABELLING and Reservoir.of(member.project).exists():
        messages.warning(request, _NOT_CONVERTED)
    return redirect(member.project)


@in_project()
def tables(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the main values of the project's objects, in one table for each layer."""
    return page(request, member, "tables.html", tables=layer_tables(member.project))
