"""Provides the base classes of the API's endpoints inside a project.

The OpenAPI schema shows a base class's docstring for each subclass that has none, so those here are written for users
of the API.
"""

from collections.abc import Mapping
from typing import Any, cast

from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework import serializers, viewsets
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from accounts.access import membership_for
from accounts.models import Project, ProjectPart, Role, User


class StrictSerializer(serializers.Serializer):
    """An unknown key in a request is refused, so that a misspelling cannot silently give a wrong model or run."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            keys = ", ".join(name for name, field in self.fields.items() if not field.read_only)
            raise serializers.ValidationError({key: [f"Unknown key. Use one of: {keys}."] for key in unknown})
        for name, field in self.fields.items() if isinstance(data, Mapping) else ():
            if isinstance(field, serializers.ChoiceField) and isinstance(given := data.get(name), str):
                # A keyword may have any letter case, as in a case file.
                known = field.choice_strings_to_values
                for word in [word for word in known if word.casefold() == given.casefold()]:
                    known.setdefault(given, known[word])
        return super().to_internal_value(data)


class PartSerializer(StrictSerializer, serializers.ModelSerializer):
    """A part of a project. It is validated before it is saved, and an unknown key in a request is refused."""

    def create(self, validated_data: dict[str, Any]) -> ProjectPart:
        model: Any = self.Meta.model
        return self.update(model(), validated_data)

    @transaction.atomic
    def update(self, instance: ProjectPart, validated_data: dict[str, Any]) -> ProjectPart:
        if instance.pk:
            # The row is read again under the lock, or this would overwrite fields that a colleague has just changed.
            instance.project.lock()
            instance = get_object_or_404(type(instance), pk=instance.pk)
        for name, value in validated_data.items():
            setattr(instance, name, value)
        instance.store(self.context["request"].user)
        return instance


class InProject(GenericAPIView):
    """This endpoint belongs to one project, and only the members of that project may use it."""

    role_to_write = Role.EDITOR
    project: Project

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        needed = Role.VIEWER if request.method in SAFE_METHODS else self.role_to_write
        self.project = membership_for(request.user, kwargs["slug"], needed).project

    def get_queryset(self) -> Any:
        # The OpenAPI schema is generated without a request, and so without a project.
        return super().get_queryset().filter(project=getattr(self, "project", None))


class PartViewSet(InProject, viewsets.ModelViewSet):
    """These objects belong to one project. Every member may read them, but a viewer may not change them."""

    lookup_value_converter = "int"

    def perform_create(self, serializer: serializers.BaseSerializer) -> None:
        serializer.save(project=self.project)

    def perform_destroy(self, instance: ProjectPart) -> None:
        instance.remove(cast(User, self.request.user))


class IdField(serializers.IntegerField):
    """The id of a stored object, which is a positive whole number that fits in 64 bits."""

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=2**63 - 1, **options)
