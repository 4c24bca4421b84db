"""Forms for a user's own account."""

from django import forms

from accounts.models import Token


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name"]
        widgets = {"name": forms.TextInput({"placeholder": "QGIS on my laptop"})}
