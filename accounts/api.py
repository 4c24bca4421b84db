"""Projects and their members in the API."""

from typing import Any, cast

from rest_framework import serializers, viewsets
from rest_framework.permissions import SAFE_METHODS

from accounts.access import membership_for
from accounts.api_base import PartSerializer, PartViewSet, StrictSerializer
from accounts.models import Membership, Project, Role, User
from accounts.quotas import TIME, check_quota


class ProjectSerializer(StrictSerializer, serializers.ModelSerializer):
    class Meta:
        model = Project
        fields = ["slug", "name", "description", "created"]

    def validate_name(self, name: str) -> str:
        Project(name=name).clean()
        return name

    def create(self, validated_data: dict[str, Any]) -> Project:
        check_quota(self.context["request"].user, TIME)
        project = Project(**validated_data)
        project.found(self.context["request"].user)
        return project


class ProjectViewSet(viewsets.ModelViewSet):
    """The projects of which you are a member."""

    queryset = Project.objects.all()
    serializer_class = ProjectSerializer
    lookup_field = lookup_value_converter = "slug"

    def get_queryset(self) -> Any:
        return Project.objects.filter(memberships__user=cast(int, self.request.user.pk))

    def get_object(self) -> Project:
        needed = Role.VIEWER if self.request.method in SAFE_METHODS else Role.OWNER
        return membership_for(self.request.user, self.kwargs["slug"], needed).project


class MemberSerializer(PartSerializer):
    user = serializers.SlugRelatedField(
        slug_field="username",
        queryset=User.objects.all(),
        error_messages={"does_not_exist": 'There is no user "{value}".'},
    )

    class Meta:
        model = Membership
        fields = ["id", "user", "role"]


class MemberViewSet(PartViewSet):
    """A viewer reads, an editor also changes the model and launches runs, and an owner also manages members."""

    queryset = Membership.objects.select_related("user")
    serializer_class = MemberSerializer
    role_to_write = Role.OWNER
