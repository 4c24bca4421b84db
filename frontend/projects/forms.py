"""Forms for a project as a whole."""

from typing import Any

from django import forms

from accounts.models import Project, Role, User
from gis.models import System


class ProjectForm(forms.ModelForm):
    class Meta:
        model = Project
        fields = ["name", "description"]
        widgets = {"description": forms.Textarea({"rows": 2})}


class NewProjectForm(forms.ModelForm):
    name = forms.CharField(max_length=100)
    field_order = ["name"]

    class Meta:
        model = System
        fields = ["step", "volume_unit", "level_unit"]


class ImportForm(forms.Form):
    file = forms.FileField(
        label="Zip file",
        help_text="A project's download, or one case file and its CSV files.",
        widget=forms.FileInput({"accept": ".zip"}),
    )


class MemberForm(forms.Form):
    user = forms.CharField(label="User name", max_length=150)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.EDITOR)

    def clean_user(self) -> Any:
        name = self.cleaned_data["user"]
        if user := User.objects.filter(username=name).first():
            return user
        raise forms.ValidationError(
            f'There is no user "{name}". Check the spelling, or ask an administrator to invite them.'
        )
