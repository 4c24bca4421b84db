"""Serves projects and their members in the API."""

from typing import Any, cast

from rest_framework import serializers, viewsets
from rest_framework.permissions import SAFE_METHODS

from accounts.access import membership_for
from accounts.api_base import PartSerializer, PartViewSet, StrictSerializer
from accounts.models import Membership, Project, Role, User
from accounts.quotas import TIME, check_quota


class ProjectSerializer(StrictSerializer, serializers.ModelSerializer):
    """A project holds one river system, with its records and runs. Addresses name it by its `slug`."""

    class Meta:
        model = Project
        fields = ["slug", "name", "description", "created"]

    def validate_name(self, name: str) -> str:
        """Gives the name back if it is one line of printable characters, and raises ValidationError if not."""
        Project(name=name).clean()
        return name

    def create(self, validated_data: dict[str, Any]) -> Project:
        check_quota(self.context["request"].user, TIME)
        project = Project(**validated_data)
        project.found(self.context["request"].user)
        return project


class ProjectViewSet(viewsets.ModelViewSet):
    """These are the projects of which you are a member. Only an owner may change or delete one."""

    queryset = Project.objects.all()
    serializer_class = ProjectSerializer
    lookup_field = lookup_value_converter = "slug"

    def get_queryset(self) -> Any:
        return Project.objects.filter(memberships__user=cast(int, self.request.user.pk))

    def get_object(self) -> Project:
        needed = Role.VIEWER if self.request.method in SAFE_METHODS else Role.OWNER
        return membership_for(self.request.user, self.kwargs["slug"], needed).project


class MemberSerializer(PartSerializer):
    """A member of a project, given by user name, with their role in it."""

    user = serializers.SlugRelatedField(
        slug_field="username",
        queryset=User.objects.all(),
        error_messages={"does_not_exist": 'There is no user "{value}".'},
    )

    class Meta:
        model = Membership
        fields = ["id", "user", "role"]


class MemberViewSet(PartViewSet):
    """These are the project's members and their roles.

    A viewer can read. An editor can also change the model and launch runs. An owner can also manage the members.
    """

    queryset = Membership.objects.select_related("user")
    serializer_class = MemberSerializer
    role_to_write = Role.OWNER
