"""Shows the pages that upload a file, preview one of its columns, and keep that column as a record."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from accounts.access import id_in
from accounts.models import Membership
from accounts.quotas import QuotaError
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import in_project, page, posted, remove_and_return
from frontend.records.forms import DifferenceForm, RecordForm, UpdateForm, UploadForm, UseForm, unit_of
from frontend.records.preview import preview
from frontend.records.reading_form import ReadingForm, check_readable
from timeseries.errors import InputError, listing, place, sentence
from timeseries.intake import HOWS, keep_each
from timeseries.models import Series
from timeseries.units import UNITS, Kind

_MOST_REASONS = 5
_ABANDONED_AFTER = timedelta(days=7)


def _being_updated(request: HttpRequest, member: Membership) -> Series | None:
    number = id_in(request.GET.get("record", ""))
    return get_object_or_404(member.project.series, pk=number) if number else None


def _saved(request: HttpRequest, series: Series, key: str = "") -> HttpResponse:
    messages.success(request, f'Saved the record "{series}".')
    return redirect(series.project.get_absolute_url() + f"#{key}" * bool(key))


def _saved_each(request: HttpRequest, member: Membership, kept: list[Series], left_out: list[str]) -> HttpResponse:
    if not kept:
        raise InputError(left_out[0])
    messages.success(
        request, f"Saved {len(kept)} of {len(kept) + len(left_out)} records: {listing(map(str, kept), 8)}."
    )
    for reason in left_out[:_MOST_REASONS]:
        messages.warning(request, f"Not saved. {reason}")
    # Those that were left out each need an answer, which this page takes.
    return redirect(request.get_full_path() if left_out else member.project.get_absolute_url())


@in_project()
def upload(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the upload form. A POST stores a readable file, and goes on to the page that reads it."""
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        try:
            source = form.source(member.project)
            with place(source.name):
                check_readable(source)
        except (InputError, QuotaError) as error:
            form.add_error(None, sentence(error))
        else:
            member.project.files.filter(origins=None, uploaded__lt=timezone.now() - _ABANDONED_AFTER).only(
                "pk"
            ).delete()
            source.save()
            query = {key: request.GET[key] for key in ("for", "record") if key in request.GET}
            return redirect(reverse("file", args=[member.project.slug, source.pk], query=query))
    return page(request, member, "upload.html", form=form, stored=_being_updated(request, member))


@in_project()
def file(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Shows how an uploaded file is read, with a preview.

    A POST keeps the chosen column as a new record, or puts it into the `record` that the query names.
    """
    source, stored = get_object_or_404(member.project.files, pk=pk), _being_updated(request, member)
    given = posted(request) or request.GET
    reading = ReadingForm(source, given, stored)
    meant_for, intake = request.GET.get("for", ""), reading.intake
    form: Any = (
        UpdateForm(posted(request)) if stored else UseForm(Series(project=member.project), posted(request), meant_for)
    )
    if form.is_valid():
        with refusals_into(form):
            if "each" in request.POST and not stored and (whole := reading.whole_file):
                return _saved_each(request, member, *keep_each(source, whole, None, reading.unit_for_the_rest))
            if not intake:
                is_read = reading.reading and not reading.asked
                raise InputError("choose the unit." if is_read else "the file cannot be read yet. See below.")
            if stored:
                intake.put_into(stored, form.cleaned_data["how"], member.user)
                messages.success(request, f'Updated "{stored}". Earlier runs keep their copy of it.')
                return redirect("record", member.project.slug, stored.pk)
            form.attach(series := intake.keep(form.cleaned_data["name"]), member.user)
            return _saved(request, series, form.object_key)
    context: dict[str, Any] = {"reading": reading, "fault": reading.fault, "stored": stored, "source": source}
    try:
        if intake:
            how: Any = "replace" if not stored else given["how"] if given.get("how") in HOWS else "extend"
            measured, context["differing"] = intake.outcome(stored or Series(), how)
            context["preview"] = preview(member.project, *measured)
        elif reading.reading:
            context["preview"] = preview(member.project, reading.reading.record)
    except InputError as error:
        context["fault"] = sentence(error)
    template = "parts/reading.html" if "HX-Request" in request.headers else "file.html"
    return page(request, member, template, form=form, **context)


@in_project()
def record(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Shows a record with its preview and its uses. A POST saves its name, its unit and any new use."""
    series = get_object_or_404(member.project.series, pk=pk)
    form = RecordForm(series, posted(request))
    if form.is_valid():
        with refusals_into(form):
            form.apply(series, member.user)
            return _saved(request, series, form.object_key)
        series.refresh_from_db()
    kind, _, unit = (request.GET.get("unit") or unit_of(series)).partition(":")
    is_known = kind in list(Kind) and unit in UNITS[Kind(kind)]
    shown = preview(member.project, series.record, Kind(kind) if is_known else None, unit * is_known)
    template = "parts/preview.html" if "HX-Request" in request.headers else "record.html"
    return page(request, member, template, form=form, series=series, preview=shown)


@in_project()
def difference(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the form that subtracts one record from another, with a preview. A POST stores the difference."""
    is_a_look = "HX-Request" in request.headers
    form = DifferenceForm(member.project, request.GET if is_a_look else posted(request))
    context: dict[str, Any] = {}
    if form.is_valid():
        try:
            context["preview"] = preview(member.project, *(series := form.series()).measured)
        except InputError as error:
            context["fault"] = sentence(error)
    if "preview" in context and request.method == "POST":
        with refusals_into(form):
            series.store(member.user)
            form.attach(series, member.user)
            return _saved(request, series, form.object_key)
    return page(request, member, "parts/preview.html" if is_a_look else "difference.html", form=form, **context)


@require_POST
@in_project()
def remove_record(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Deletes a record, or shows why it cannot be deleted, and returns to the map."""
    return remove_and_return(request, get_object_or_404(member.project.series, pk=pk))
