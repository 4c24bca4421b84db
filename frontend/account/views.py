"""Shows the pages for signing in, for passwords and for a person's own account."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.views import LoginView, PasswordChangeView, PasswordResetConfirmView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from accounts.metering import note_activity
from accounts.models import Token, User
from accounts.throttling import forgive
from frontend.account.forms import SignInForm, TokenForm
from frontend.account.usage_reports import usage_csv, usage_of
from frontend.common.project_pages import posted


class SignIn(LoginView):
    """The sign-in page. It answers 429 after too many failed attempts."""

    template_name, form_class = "sign_in.html", SignInForm

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error("__all__", "throttled"):
            response.status_code = 429
        return response


class ChangePassword(SuccessMessageMixin, PasswordChangeView):
    """The page on which a person who is signed in changes their password."""

    template_name, success_url, success_message = "password.html", "/", "Your password is changed."


class AcceptInvitation(PasswordResetConfirmView):
    """The page of an invitation link, on which a person with an active account sets a password and is signed in."""

    template_name, success_url, post_reset_login = "invitation.html", "/", True

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        forgive(form.user.username)
        return super().form_valid(form)


@require_POST
def activity(request: HttpRequest) -> HttpResponse:
    """Notes that the person has just used a page, so that their active time is counted."""
    note_activity(cast(User, request.user), request.session.session_key or "")
    return HttpResponse(status=204)


def own_usage(request: HttpRequest) -> HttpResponse:
    """Gives the visitor's own usage by month as a CSV file."""
    return usage_csv(cast(User, request.user).usage.all())


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    """Shows the visitor's usage and access tokens. A POST creates a token, whose secret is shown only this once."""
    user, form, secret = cast(User, request.user), TokenForm(posted(request)), None
    if form.is_valid():
        # The secret is shown only in this response. A message would store it with the session in the database.
        secret, form = Token.issue(user, form.cleaned_data["name"]), TokenForm()
    return render(
        request, "account.html", {"form": form, "secret": secret, "tokens": user.tokens.all(), **usage_of(user)}
    )


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    """Deletes one of the visitor's own tokens, and returns to the account page."""
    token = get_object_or_404(cast(User, request.user).tokens, pk=pk)
    token.delete()
    messages.success(request, f'The token "{token}" is revoked.')
    return redirect("account")
