"""The wording of the notes that reading leaves for the user."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import WIND_ONLY, flag


@contextmanager
def flags_for(kind: str, notes: list[str]) -> Iterator[None]:
    """Make messages about solar or load files name the flags that reach those files."""
    flags = "|".join(flag(name)[2:] for name in WIND_ONLY)

    def reworded(text: str) -> str:
        text = re.sub(rf"--({flags})\)", rf"--for-{kind} \1=...)", text)
        return re.sub(rf"--({flags}) ", rf"--for-{kind} \1=", text)

    before = len(notes)
    try:
        yield
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    notes[before:] = map(reworded, notes[before:])


def gap_notes(what: str, values: pd.DataFrame) -> list[str]:
    """A count of the missing values, if there are any."""
    missing = len(values) - values.count()
    if not missing.any():
        return []
    worst = f", most at {missing.idxmax()!r} ({missing.max():,})" if values.shape[1] > 1 else ""
    return [f"{what} have gaps: {missing.sum():,} of {values.size:,} values are missing{worst}."]


def condensed(notes: list[str]) -> list[str]:
    """Say once what holds for many files."""
    files = defaultdict(list)
    for note in dict.fromkeys(notes):
        match = re.fullmatch(r"(\S[^:]*?\.\w+(?:[ ,][^:]*)?): (.*)", note, re.DOTALL)
        where, text = (match[1], match[2]) if match else ("", note)
        files[text].append(re.sub(r"^[^,(]*[/\\]", "", where))
    return [
        f"{places[0]}{f' and {len(places) - 1:,} more' if len(places) > 1 else ''}: {text}"
        if places[0]
        else text
        for text, places in files.items()
    ]
