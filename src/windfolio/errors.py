"""The errors that a user can cure. The command line prints them and exits with status 2."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any


class InputError(ValueError):
    """A mistake in a file or a request. The message names the place, the cause and the cure."""

    #: The message for the command line, if the error's own names Python's keywords.
    with_flags: str = ""


class InfeasibleError(InputError):
    """No siting meets every limit. The message says which limit binds and what is reachable."""


def check_choice(value: Any, choices: Collection[Any], what: str) -> None:
    """Refuse a value that is not among ``choices``, and list them."""
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}. Choose from {', '.join(map(repr, choices))}.")


def nearest_hint(name: str, known: Iterable[object]) -> str:
    """A sentence that offers the known name closest to a mistyped one."""
    nearest = difflib.get_close_matches(name, [str(other) for other in known], n=1, cutoff=0)
    return f"Did you mean {nearest[0]!r}?" if nearest else "There are none to choose from."
