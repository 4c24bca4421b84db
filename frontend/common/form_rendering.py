"""Sets how every form is drawn, and shows on a form why its work was refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms.renderers import DjangoTemplates

from accounts.quotas import QuotaError
from timeseries.errors import InputError, sentence


class Renderer(DjangoTemplates):
    """The form renderer, which draws every form and every field with Headpond's own templates."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


@contextmanager
def refusals_into(form: forms.BaseForm) -> Iterator[None]:
    """Runs the block in a transaction. If the work is refused, it rolls back and puts the reason on the form."""
    with refusals_of_reading_into(form), transaction.atomic():
        yield


@contextmanager
def refusals_of_reading_into(form: forms.BaseForm) -> Iterator[None]:
    """Puts an InputError, QuotaError or ValidationError of the block on the form, without a transaction.

    It is for work that stores nothing. Such work may take seconds, and a transaction would hold up every writer.
    """
    try:
        yield
    except (InputError, QuotaError) as error:
        form.add_error(None, sentence(error))
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for field, messages in by_field.items():
            form.add_error(field if field in form.fields else None, ValidationError(messages))
