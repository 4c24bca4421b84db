"""A user's own page."""

from typing import cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from accounts.models import Token, User
from frontend.forms.accounts import TokenForm
from frontend.views.common import posted


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user, form, secret = cast(User, request.user), TokenForm(posted(request)), None
    if form.is_valid():
        # Shown in this answer alone: a message would keep it in the session's row.
        secret, form = Token.issue(user, form.cleaned_data["name"]), TokenForm()
    return render(request, "account.html", {"form": form, "secret": secret, "tokens": user.tokens.all()})


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(cast(User, request.user).tokens, pk=pk)
    token.delete()
    messages.success(request, f'The token "{token}" is revoked.')
    return redirect("account")
