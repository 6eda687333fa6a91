"""The errors that a user can cure. The command line prints them and exits with status 2."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in a file or a request. The message names the place, the cause and the cure."""


class InfeasibleError(InputError):
    """No siting meets every limit. The message says which limit binds and what is reachable."""


def nearest_hint(name: str, known: Iterable[object]) -> str:
    """A sentence that offers the known name closest to a mistyped one."""
    nearest = difflib.get_close_matches(name, [str(other) for other in known], n=1, cutoff=0)
    return f"Did you mean {nearest[0]!r}?" if nearest else "There are none to choose from."
