"""Holds the forms for signing in, and for managing accounts, tokens and quotas."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from rest_framework.exceptions import Throttled

from accounts.models import Quota, Token, User
from accounts.throttling import Attempt


class SignInForm(AuthenticationForm):
    """The sign-in form. After too many failed attempts, it refuses further ones for a while."""

    def clean(self) -> dict[str, Any]:
        assert self.request
        attempt = Attempt(self.request, self.cleaned_data.get("username", ""))
        try:
            attempt.check()
            return super().clean()
        except Throttled as error:
            raise forms.ValidationError(str(error), "throttled") from None
        except forms.ValidationError:
            attempt.failed()
            raise


class TokenForm(forms.ModelForm):
    """The form that names a new access token."""

    class Meta:
        model = Token
        fields = ["name"]
        widgets = {"name": forms.TextInput({"placeholder": "QGIS on my laptop"})}


class UserForm(forms.ModelForm):
    """The form with which an administrator adds or edits an account."""

    class Meta:
        model = User
        fields = ["username", "email", "is_superuser"]
        labels = {"username": "User name", "email": "Email (optional)", "is_superuser": "Administrator"}
        help_texts = {
            "username": "Letters, digits and @ . + - _",
            "is_superuser": "Manages users, but sees only the projects of which they are a member.",
        }

    def clean_username(self) -> str:
        """Gives the name. Raises ValidationError if another account has it, in upper or lower case."""
        name: str = self.cleaned_data["username"]
        if other := User.objects.filter(username__iexact=name).exclude(pk=self.instance.pk).first():
            raise forms.ValidationError(f'There is a user "{other}" already. Choose another name.')
        return name


class QuotaForm(forms.ModelForm):
    """The form for one person's quotas or, if `user` is None, for the quotas that apply to everyone."""

    class Meta:
        model = Quota
        fields = ["active_hours", "compute_minutes", "megabytes"]

    def __init__(self, user: User | None, data: Any) -> None:
        super().__init__(data, instance=Quota.objects.filter(user=user).first() or Quota(user=user))
        common = Quota.objects.filter(user=None).first() if user else None
        for name, field in self.fields.items():
            limit = getattr(common, name, None)
            field.widget.attrs["placeholder"] = "No limit" if limit is None else f"{limit:,.10g}, like everyone"


class DeletionForm(forms.Form):
    """The form that asks who gets the unshared projects of an account that is to be deleted."""

    heir: Any = forms.ModelChoiceField(
        None, label="Give those projects to", empty_label="No one: delete them", required=False
    )

    def __init__(self, leaving: User, administrator: Any, data: Any) -> None:
        super().__init__(data, initial={"heir": administrator.pk})
        others = User.objects.filter(is_active=True).exclude(pk=leaving.pk)
        self.fields["heir"].queryset = others.order_by("username")  # type: ignore[attr-defined]
