"""Shows the administrator's panel: accounts, quotas, usage and the status of the installation."""

from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied
from django.db.models import Max, OuterRef, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.views.decorators.cache import never_cache

from accounts.administration import bequests, delete_user, give_password
from accounts.metering import measure_storage
from accounts.models import Usage, User, Visit
from accounts.quotas import standings
from frontend.account.forms import DeletionForm, QuotaForm, UserForm
from frontend.account.system_status import status
from frontend.account.usage_reports import usage_charts, usage_csv, usage_of
from frontend.common.project_pages import View, posted


def _for_administrators(view: View) -> View:
    @never_cache
    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.is_superuser:
            raise PermissionDenied("This page is for administrators.")
        return view(request, **arguments)

    return checked


def _way_in(request: HttpRequest, person: User, *, by_link: bool) -> dict[str, Any]:
    """Gives a new password or an invitation link for the person. The old password and any earlier link stop working.

    The new one is shown once, and is not stored in readable form.
    """
    if not by_link:
        return {"granted": person, "password": give_password(person)}
    person.set_unusable_password()
    person.save()
    parts = [urlsafe_base64_encode(str(person.pk).encode()), default_token_generator.make_token(person)]
    return {"granted": person, "link": request.build_absolute_uri(reverse("invitation", args=parts))}


@_for_administrators
def users(request: HttpRequest) -> HttpResponse:
    """Shows all accounts with their usage. A POST adds or invites a person, or saves the quotas for everyone."""
    action, shown = request.POST.get("do"), {}
    form = UserForm(request.POST if action in ("invite", "add") else None)
    quota = QuotaForm(None, request.POST if action == "quota" else None)
    if quota.is_valid():
        quota.save()
        messages.success(request, "Saved the quotas.")
        return redirect("panel")
    if form.is_valid():
        shown, form = _way_in(request, form.save(), by_link=action == "invite"), UserForm()
    last_visit = Visit.objects.filter(user=OuterRef("pk")).order_by().values("user").annotate(last=Max("last_active"))
    people = User.objects.annotate(total=Sum("usage__active_seconds"), last=Subquery(last_visit.values("last")))
    measure_storage(people)
    rows = [(person, standings(person).values()) for person in people.order_by("username")]
    context = {"form": form, "quota": quota, "rows": rows, "charts": usage_charts(Usage.objects.all())}
    return render(request, "panel/users.html", context | shown)


@_for_administrators
def user(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows one account with its usage.

    A POST saves it, deactivates or reactivates it, gives it a new password or invitation, or revokes its tokens. On
    their own account, administrators can only save.
    """
    person, action, shown = get_object_or_404(User, pk=pk), request.POST.get("do"), {}
    given, is_oneself = request.POST if action == "save" else None, pk == request.user.pk
    form, quota = UserForm(given, instance=User.objects.get(pk=pk)), QuotaForm(person, given)
    form.fields["username"].disabled, form.fields["is_superuser"].disabled = True, is_oneself
    if form.is_valid() and quota.is_valid():
        form.save()
        quota.save()
        messages.success(request, "Saved.")
        return redirect(request.path)
    if action not in (None, "save") and is_oneself:
        raise PermissionDenied("You would shut yourself out. Ask another administrator.")
    if action in ("deactivate", "reactivate"):
        User.objects.filter(pk=pk).update(is_active=action == "reactivate")
        return redirect(request.path)
    if action in ("invite", "password"):
        shown = _way_in(request, person, by_link=action == "invite")
    if action == "revoke":
        person.tokens.all().delete()
        messages.success(request, f"The tokens of {person} are revoked.")
    return render(
        request, "panel/user.html", {"person": person, "form": form, "quota": quota, **usage_of(person), **shown}
    )


@_for_administrators
def remove_user(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows what would become of another person's projects, and deletes that person's account on a POST."""
    person = get_object_or_404(User, pk=pk)
    if person == request.user:
        raise PermissionDenied("You would shut yourself out. Ask another administrator.")
    form = DeletionForm(person, request.user, posted(request))
    if form.is_valid():
        delete_user(person, form.cleaned_data["heir"])
        messages.success(request, f'Deleted the user "{person}".')
        return redirect("panel")
    left = bequests(person)
    context = {"shared": [each for each in left if each.successor], "private": sum(not each.successor for each in left)}
    return render(request, "panel/remove.html", {"person": person, "form": form, **context})


@_for_administrators
def all_usage(request: HttpRequest) -> HttpResponse:
    """Gives everyone's usage by month as a CSV file, with the storage measured now."""
    measure_storage(User.objects.all())
    return usage_csv(Usage.objects.all())


@_for_administrators
def system_status(request: HttpRequest) -> HttpResponse:
    """Shows whether the database, the queue, the workers and GeoServer work, and whose runs are waiting."""
    return render(request, "panel/status.html", status())
