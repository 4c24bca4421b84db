"""Keeps a form from overwriting a colleague's change without a warning."""

import hashlib
import json
from typing import Any

from django import forms


class GuardedForm(forms.Form):
    """A form that refuses the first save if someone else has changed its data since the page was opened.

    The page must send `mark` back as `seen`.
    """

    def __init__(self, data: Any, stored: Any) -> None:
        """Takes as `stored` the current value of what the form edits, in a form that JSON can hold."""
        super().__init__(data)
        self.mark = hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:16]

    def clean(self) -> Any:
        if self.data.get("seen") != self.mark:
            raise forms.ValidationError(
                "Not saved: someone changed this while you were editing it. Look at theirs in another tab, or save "
                "again to replace it with yours."
            )
        return self.cleaned_data
