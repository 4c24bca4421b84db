"""Opens a saved policy. The method that fitted it says which forms it can take."""

import os
from pathlib import Path

from optimization.engine.methods.method_table import METHODS
from optimization.engine.policies.policy import Policy
from timeseries.errors import InputError, place


def open_policy(content: bytes) -> Policy:
    """Gives the policy that these bytes of a file hold. Raises InputError if they are damaged."""
    return Policy.from_bytes(content, lambda method: METHODS[method].decision_rules)


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Gives the `Policy` in a file that `Policy.save` or `Result.save` wrote, such as policy.npz.

    Raises InputError if the file cannot be read, is damaged, or was saved by a later version of Headpond.
    """
    with place(str(path)):
        try:
            return open_policy(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"the file cannot be read ({error.strerror}). Check its name and folder.") from None
