"""Turns the engine's table of run options into the keys of an API request."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from accounts.api_base import StrictSerializer
from optimization.engine.api.cases import OPTIONS, Option
from optimization.engine.api.runs import METHODS

METHOD_NAMES = list(METHODS)
USUAL_METHOD = "By default ndp, or for a network optimum."


def _field(option: Option) -> serializers.Field:
    common: dict[str, Any] = {"required": False, "allow_null": True, "help_text": option.help}
    if option.kind == "count":
        return serializers.IntegerField(min_value=int(option.lowest), max_value=int(option.highest), **common)
    if option.kind == "number":
        return serializers.FloatField(min_value=option.lowest, max_value=option.highest, **common)
    if option.kind == "weights":
        return serializers.DictField(child=serializers.FloatField(min_value=0), **common)
    return serializers.BooleanField(**common) if option.kind == "switch" else serializers.CharField(**common)


class OptionsSerializer(StrictSerializer):
    """The options of a run. An option that is left out or null takes its default."""

    def get_fields(self) -> dict[str, serializers.Field]:
        own = super().get_fields()
        return own | {name: _field(option) for name, option in OPTIONS.items() if name not in own}

    @classmethod
    def read(cls, request: Request) -> dict[str, Any]:
        """Gives the validated keys of a request's body. Raises ValidationError if one is unknown or wrong."""
        wish = cls(data=request.data)
        wish.is_valid(raise_exception=True)
        return dict(wish.validated_data)
