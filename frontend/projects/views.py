"""Shows the list of projects, a project's main page with its map, and its sharing page."""

from typing import Any, cast

from django.conf import settings
from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.access import id_in
from accounts.models import Membership, Project, Role, User
from accounts.quotas import TIME, check_quota
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import in_project, page, posted, refusals_as_messages, remove_and_return
from frontend.projects.forms import ImportForm, MemberForm, NewProjectForm, ProjectForm
from frontend.runs.forms import LaunchForm
from frontend.runs.views import recent_runs
from gis.models import System
from optimization.case_import import import_example
from optimization.engine.api.cases import EXAMPLE_PROJECTS, EXAMPLES
from optimization.engine.api.runs import METHODS
from optimization.launching import launch
from optimization.model_import import import_zip, omissions_of
from optimization.models import StoredPolicy
from timeseries.errors import place
from timeseries.uploads import content_of


def projects(request: HttpRequest) -> HttpResponse:
    """Shows the visitor's projects. A POST creates one: empty, from a zipped case, or from an example."""
    user, importing, example = cast(User, request.user), "import" in request.POST, request.POST.get("example")
    new = NewProjectForm(None if importing or example else posted(request))
    upload = ImportForm(request.POST, request.FILES) if importing else ImportForm()
    if new.is_valid():
        with refusals_into(new):
            check_quota(user, TIME)
            project = Project(name=new.cleaned_data["name"])
            project.found(user)
            new.instance.project = project
            new.instance.network, new.instance.weighting = System.Network.DRAWN, "proportional"
            new.instance.store()
            return redirect(project)
    if upload.is_valid():
        with refusals_into(upload):
            content = content_of(file := upload.cleaned_data["file"])
            with place(f'the file "{file.name}"'):
                project = import_zip(content, user, upload.cleaned_data["model_unit"])
            return redirect("left-out", project.slug) if project.omissions.exists() else redirect(project)
    if example:
        with refusals_as_messages(request):
            return redirect(import_example(example, user))
    memberships = (
        user.memberships.select_related("project").annotate(runs=Count("project__runs")).order_by("project__name")
    )
    examples = {name: EXAMPLES[name] for name in EXAMPLE_PROJECTS}
    return render(
        request, "projects.html", {"memberships": memberships, "new": new, "upload": upload, "examples": examples}
    )


@in_project()
def project(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows a project's map with its latest runs. A POST launches a run, and goes to its page."""
    form = LaunchForm(posted(request), request.FILES or None, member.project)
    if form.is_valid():
        with refusals_into(form):
            method, options, policy = form.cleaned_data["method"], form.options(), None
            if (upload := form.cleaned_data["policy"]) and METHODS[method].is_policy:
                method, policy = None, StoredPolicy(project=member.project, content=content_of(upload))
            return redirect(launch(member.project, member.user, method, options, policy))
    setup = {
        "home": member.project.get_absolute_url(),
        # The key under which the browser stores data for this user and project. It is unique even if a slug is reused.
        "owner": f"{member.user_id}/{member.project.slug}/{member.project.created.timestamp()}",
        "mayEdit": member.may_edit,
        "baseMaps": settings.BASE_MAPS,
    }
    return page(request, member, "project.html", form=form, setup=setup, **recent_runs(member.project))


@in_project(Role.OWNER)
def sharing(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows a project's name, description and members. Only an owner may change them."""
    inviting = "role" in request.POST
    # A copy, so that a refused name does not show in the page's heading.
    naming = ProjectForm(None if inviting else posted(request), instance=Project.objects.get(pk=member.project_id))
    invitation = MemberForm(request.POST if inviting else None)
    if naming.is_valid():
        naming.save()
        messages.success(request, "Saved.")
        return redirect(request.path)
    if invitation.is_valid():
        with refusals_into(invitation):
            user = invitation.cleaned_data["user"]
            invited = member.project.memberships.filter(user=user).first() or Membership(
                project=member.project, user=user
            )
            invited.role = invitation.cleaned_data["role"]
            invited.store()
            return redirect(request.path)
    members = member.project.memberships.select_related("user")
    return page(request, member, "sharing.html", naming=naming, invitation=invitation, members=members)


@require_POST
@in_project(Role.OWNER)
def remove_member(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Removes a member from the project. An owner who removes themselves is sent to the list of projects."""
    leaving: Any = get_object_or_404(member.project.memberships, pk=pk)
    back = reverse("projects") if leaving == member else reverse("sharing", args=[member.project.slug])
    return remove_and_return(request, leaving, back)


@require_POST
@in_project(Role.OWNER)
def remove_project(request: HttpRequest, member: Membership) -> HttpResponse:
    """Deletes the project with all its objects, records and runs. Only an owner may do so."""
    member.project.delete()
    messages.success(request, f'Deleted the project "{member.project}".')
    return redirect("projects")


@in_project()
def left_out(request: HttpRequest, member: Membership) -> HttpResponse:
    """Lists what the import of a model left out. A POST dismisses one thing, or takes that back."""
    if (sent := posted(request)) is not None:
        number = id_in(sent.get("dismiss") or sent.get("reopen", "")) or 0
        member.project.omissions.filter(pk=number).update(dismissed="dismiss" in sent)
        return redirect(request.path)
    omissions = omissions_of(member.project)
    count = sum(each["state"] == "open" for each in omissions)
    return page(request, member, "left_out.html", omissions=omissions, open_count=count)
