"""Add, change and remove the objects of the model."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.forms.layers import form_for
from frontend.forms.rendering import refusals_into
from frontend.views.common import in_project, page, posted, remove_and_return
from gis.models import LAYERS, Feature, Reservoir, System

_RELABELLING = {"volume_unit", "level_unit", "area_unit"}
_NOT_CONVERTED = (
    "You changed a unit, and numbers were not converted. Storages, levels, heads, the curve and amounts per step keep "
    "their digits in the new unit: check them."
)


def _feature(member: Membership, layer: str, pk: int | None) -> Feature:
    if layer not in LAYERS:
        raise Http404
    if pk is None:
        return LAYERS[layer](project=member.project)
    return get_object_or_404(LAYERS[layer].of(member.project), pk=pk)


def _edit(request: HttpRequest, member: Membership, item: Feature | System, title: str) -> HttpResponse:
    form = form_for(item, posted(request))
    if form.is_valid():
        with refusals_into(form):
            item.store()
            messages.success(request, "Saved." if isinstance(item, System) else f'Saved "{item}".')
            if isinstance(item, System) and Reservoir.of(member.project) and set(form.changed_data) & _RELABELLING:
                messages.warning(request, _NOT_CONVERTED)
            return redirect(member.project)
    return page(request, member, "edit.html", form=form, item=item, title=title)


@in_project()
def feature(request: HttpRequest, member: Membership, layer: str, pk: int | None = None) -> HttpResponse:
    item = _feature(member, layer, pk)
    return _edit(request, member, item, item.name or f"New {item._meta.verbose_name}")


@in_project()
def system(request: HttpRequest, member: Membership) -> HttpResponse:
    return _edit(request, member, System.of(member.project), "Model settings")


@require_POST
@in_project()
def remove_feature(request: HttpRequest, member: Membership, layer: str, pk: int) -> HttpResponse:
    return remove_and_return(request, _feature(member, layer, pk))
