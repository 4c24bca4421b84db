"""Signing in, and a user's own page."""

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
    template_name, form_class = "sign_in.html", SignInForm

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error("__all__", "throttled"):
            response.status_code = 429
        return response


class ChangePassword(SuccessMessageMixin, PasswordChangeView):
    template_name, success_url, success_message = "password.html", "/", "Your password is changed."


class AcceptInvitation(PasswordResetConfirmView):
    template_name, success_url, post_reset_login = "invitation.html", "/", True

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        forgive(form.user.username)
        return super().form_valid(form)


@require_POST
def activity(request: HttpRequest) -> HttpResponse:
    note_activity(cast(User, request.user), request.session.session_key or "")
    return HttpResponse(status=204)


def own_usage(request: HttpRequest) -> HttpResponse:
    return usage_csv(cast(User, request.user).usage.all())


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user, form, secret = cast(User, request.user), TokenForm(posted(request)), None
    if form.is_valid():
        # Shown in this answer alone: a message would keep it in the session's row.
        secret, form = Token.issue(user, form.cleaned_data["name"]), TokenForm()
    return render(
        request, "account.html", {"form": form, "secret": secret, "tokens": user.tokens.all(), **usage_of(user)}
    )


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(cast(User, request.user).tokens, pk=pk)
    token.delete()
    messages.success(request, f'The token "{token}" is revoked.')
    return redirect("account")
