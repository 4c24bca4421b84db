"""Holds the forms that create, import, rename and share a project."""

from typing import Any

from django import forms

from accounts.models import Project, Role, User
from gis.models import System
from timeseries.units import VOLUMES, unit_label


class ProjectForm(forms.ModelForm):
    """The form that changes a project's name and description."""

    class Meta:
        model = Project
        fields = ["name", "description"]
        widgets = {"description": forms.Textarea({"rows": 2})}


class NewProjectForm(forms.ModelForm):
    """The form for a new project's name, time step and units. Its instance is the project's `System`."""

    name = forms.CharField(max_length=100)
    field_order = ["name"]

    class Meta:
        model = System
        fields = ["step", "volume_unit", "level_unit"]


class ImportForm(forms.Form):
    """The form that uploads a zipped case, to make a project of it."""

    file = forms.FileField(
        label="Zip file",
        help_text="A project's download, a case file with its records, or a Pywr model with its data.",
        widget=forms.FileInput({"accept": ".zip"}),
    )
    model_unit = forms.ChoiceField(
        label="Unit of a Pywr model",
        choices=[("", "It is not a Pywr model"), *((name, f"{unit_label(name)}, flows a day") for name in VOLUMES)],
        required=False,
    )


class MemberForm(forms.Form):
    """The form that adds a person to a project, or changes their role in it."""

    user = forms.CharField(label="User name", max_length=150)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.EDITOR)

    def clean_user(self) -> Any:
        """Gives the account with the typed name. Raises ValidationError if there is none."""
        name = self.cleaned_data["user"]
        if user := User.objects.filter(username=name).first():
            return user
        raise forms.ValidationError(
            f'There is no user "{name}". Check the spelling, or ask an administrator to invite them.'
        )
