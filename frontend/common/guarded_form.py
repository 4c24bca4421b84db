"""A form that does not write over a colleague's change without saying so."""

import hashlib
import json
from typing import Any

from django import forms


class GuardedForm(forms.Form):
    def __init__(self, data: Any, stored: Any) -> None:
        """`stored` is what the form edits, as it is now and as JSON can hold it."""
        super().__init__(data)
        self.mark = hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:16]

    def clean(self) -> Any:
        if self.data.get("seen") != self.mark:
            raise forms.ValidationError(
                "Not saved: someone changed this while you were editing it. Look at theirs in another tab, or save "
                "again to replace it with yours."
            )
        return self.cleaned_data
