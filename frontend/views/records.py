"""Upload a file, look at a column, and keep it as a record."""

import re
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.forms.records import RecordForm, UploadForm
from frontend.forms.rendering import refusals_into
from frontend.preview import preview
from frontend.views.common import in_project, page, posted, remove_and_return
from timeseries.errors import InputError, sentence
from timeseries.models import Series
from timeseries.uploads import content_of, new_series, new_source

_ABANDONED_AFTER = timedelta(days=7)


@in_project()
def upload(request: HttpRequest, member: Membership) -> HttpResponse:
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_into(form):
            file = form.cleaned_data["file"]
            source = new_source(member.project, file.name, content_of(file))
            source.table()
            member.project.files.filter(series=None, uploaded__lt=timezone.now() - _ABANDONED_AFTER).delete()
            source.save()
            query = {"for": request.GET["for"]} if "for" in request.GET else None
            return redirect(reverse("file", args=[member.project.slug, source.pk], query=query))
    return page(request, member, "upload.html", form=form)


@in_project()
def file(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    source = get_object_or_404(member.project.files, pk=pk)
    table = source.table()
    taken = set(source.series.values_list("column", flat=True))
    likeliest = min(
        table.columns,
        key=lambda name: (
            not table.has_numbers(name),
            name in taken,
            not re.search("inflow|discharge|^flow|^q$", name, re.I),
        ),
    )
    column = (posted(request) or request.GET).get("column", likeliest)
    try:
        series, fault = new_series(source, table, column), None
    except InputError as error:
        series, fault = Series(project=member.project, source=source, column=column), sentence(error)
    return _record_page(request, member, series, table.columns, fault)


@in_project()
def record(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    series = get_object_or_404(member.project.series, pk=pk)
    return _record_page(request, member, series, [series.column], None)


def _record_page(
    request: HttpRequest, member: Membership, series: Series, columns: list[str], fault: str | None
) -> HttpResponse:
    form, is_stored = RecordForm(series, columns, posted(request), request.GET.get("for", "")), series.pk is not None
    if form.is_valid() and not fault:
        with refusals_into(form):
            form.apply(series, member.user)
            messages.success(request, f'Saved the record "{series}".')
            key = form.cleaned_data["use_as"].rpartition(".")[0]
            return redirect(member.project.get_absolute_url() + f"#{key}" * bool(key))
    unit = request.GET.get("unit") or form["unit"].value() or ""
    context: dict[str, Any] = {"fault": fault, "preview": None if fault else preview(series, unit)}
    if "HX-Request" in request.headers:
        return page(request, member, "parts/preview.html", **context)
    return page(
        request, member, "record.html", form=form, series=series, is_stored=is_stored, uses=form.uses, **context
    )


@require_POST
@in_project()
def remove_record(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    return remove_and_return(request, get_object_or_404(member.project.series, pk=pk))
