"""Hooks that the API's settings name."""

from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from rest_framework import exceptions
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.views import exception_handler

from timeseries.errors import InputError, sentence


def explain_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    """Answer 400, with the reason by field where there is one, and otherwise as `detail`."""
    if isinstance(error, InputError):
        error = exceptions.ParseError(sentence(error))
    elif isinstance(error, ModelValidationError):
        by_field = hasattr(error, "error_dict") and "__all__" not in error.message_dict
        error = exceptions.ValidationError(error.message_dict) if by_field else exceptions.ParseError(error.messages[0])
    return exception_handler(error, context)


class AnyAccept(DefaultContentNegotiation):
    """Each route has one form of answer, so a client that asks a download for its real type is not turned away."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type
