"""Declares something of an imported model that its case lacks."""

from typing import Annotated

from pydantic import Field

from timeseries.validation import Table

_Text = Annotated[str, Field(max_length=2000)]


class LeftOutTable(Table):
    """One thing that an import left out. No run starts until it has been filled in or dismissed."""

    node: _Text = ""  # the object that it concerns, if any
    key: _Text = ""  # of that object: once this has a value other than 0, the thing counts as filled in
    what: _Text
    dismissed: Annotated[bool, Field(strict=True)] = False

    def __str__(self) -> str:
        return f'"{self.node}": {self.what}' if self.node else self.what
