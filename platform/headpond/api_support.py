"""Holds the hooks that the REST framework's settings name: the handler of errors, and the content negotiation."""

from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from rest_framework import exceptions
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.views import exception_handler

from timeseries.errors import InputError, sentence


def explain_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    """Gives the API's response to an exception, and answers bad input with status 400.

    The reason is given by field where it belongs to one, and otherwise as `detail`.
    """
    if isinstance(error, InputError):
        error = exceptions.ParseError(sentence(error))
    elif isinstance(error, ModelValidationError):
        by_field = hasattr(error, "error_dict") and "__all__" not in error.message_dict
        error = exceptions.ValidationError(error.message_dict) if by_field else exceptions.ParseError(error.messages[0])
    return exception_handler(error, context)


class AnyAccept(DefaultContentNegotiation):
    """Content negotiation that ignores the Accept header.

    Each route has only one form of answer, so a client that asks a download for its real type is not refused.
    """

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type
