"""Shows the pages that import layers from GIS files and that offer them for export."""

from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from accounts.models import Membership
from accounts.quotas import check_room
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import in_project, page, posted
from frontend.map.layer_file_forms import LayerFileForm, MatchForm
from gis.files.layer_reader import read_layers
from gis.models import LAYERS, System, journal_of
from timeseries.errors import place
from timeseries.uploads import content_of

_ABANDONED_AFTER = timedelta(days=1)


@in_project()
def layer_files(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the page for importing and exporting layers. A POST keeps a readable file and goes on to its matching."""
    form = LayerFileForm(posted(request), request.FILES or None)
    if form.is_valid():
        name = form.cleaned_data["file"].name
        with refusals_into(form):
            content = content_of(form.cleaned_data["file"])
            check_room(member.project, len(content))
            with place(name):
                read_layers(content)
            member.project.layer_files.filter(uploaded__lt=timezone.now() - _ABANDONED_AFTER).delete()
            return redirect(
                "match-fields", member.project.slug, member.project.layer_files.create(name=name, content=content).pk
            )
    layers = {name: model._meta.verbose_name_plural for name, model in LAYERS.items()}
    return page(request, member, "layer_files.html", form=form, layers=layers)


@in_project()
def match_fields(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Shows the form that matches a file's columns to fields. A POST imports one layer and goes on to the next."""
    file = get_object_or_404(member.project.layer_files, pk=pk)
    sources = read_layers(bytes(file.content))
    form = MatchForm(sources, System.of(member.project), posted(request) or request.GET, posted(request))
    if form.is_valid():
        with refusals_into(form), journal_of(member.project, member.user) as journal:
            added, renamed = form.carry_out(journal)
            numbered = f" {renamed:,} of them had a name that was in use, and got a number after it." * bool(renamed)
            messages.success(request, f"Imported {added:,} {'object' if added == 1 else 'objects'}.{numbered}")
            following = int(form.cleaned_data["from_layer"]) + 1
            if following < len(sources):
                return redirect(f"{request.path}?from_layer={following}")
            return redirect(f"{member.project.get_absolute_url()}#all")
    return page(request, member, "match_fields.html", form=form, file=file)
