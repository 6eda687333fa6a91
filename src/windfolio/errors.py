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


class MissingDataError(InputError):
    """A downloadable set is not on this machine. A notebook shows the cure in place of a traceback."""

    dataset: str = ""

    def _render_traceback_(self) -> list[str]:
        return [
            f"This chapter needs the data set {self.dataset}, which is not on this machine or is damaged.",
            "To download it, run this line in a new cell, and then run the chapter again:",
            "",
            f"    from windfolio.data import fetch; fetch({self.dataset!r})",
        ]


def check_choice(value: Any, choices: Collection[Any], what: str) -> None:
    """Refuse a value that is not among ``choices``, and list them."""
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}. Choose from {', '.join(map(repr, choices))}.")


def nearest_hint(name: str, known: Iterable[object]) -> str:
    """A sentence that offers the known name closest to a mistyped one."""
    nearest = difflib.get_close_matches(name, [str(other) for other in known], n=1, cutoff=0)
    return f"Did you mean {nearest[0]!r}?" if nearest else "There are none to choose from."
