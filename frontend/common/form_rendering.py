"""How every form is drawn, and how a model's refusal gets into it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms.renderers import DjangoTemplates

from accounts.quotas import QuotaError
from timeseries.errors import InputError, sentence


class Renderer(DjangoTemplates):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


@contextmanager
def refusals_into(form: forms.BaseForm) -> Iterator[None]:
    """Do the work whole. If it is refused, undo it and put the reason on the form."""
    with refusals_of_reading_into(form), transaction.atomic():
        yield


@contextmanager
def refusals_of_reading_into(form: forms.BaseForm) -> Iterator[None]:
    """For work that stores nothing. It may take seconds, for which a transaction would hold up every writer."""
    try:
        yield
    except (InputError, QuotaError) as error:
        form.add_error(None, sentence(error))
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for field, messages in by_field.items():
            form.add_error(field if field in form.fields else None, ValidationError(messages))
