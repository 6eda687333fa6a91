"""The wording of the notes that reading leaves for the user."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.options import WIND_ONLY, ReadOptions, flag, option_and_value
from windfolio.usage import Usage, about, is_tracking, tracking


@contextmanager
def flags_for(kind: str, notes: list[str]) -> Iterator[None]:
    """Make messages about solar or load files name the flags that reach those files."""
    flags = "|".join(flag(name)[2:] for name in WIND_ONLY)

    def reworded(text: str) -> str:
        text = re.sub(rf"--({flags})\)", rf"--for-{kind} \1=...)", text)
        return re.sub(rf"--({flags}) ", rf"--for-{kind} \1=", text)

    before = len(notes)
    try:
        with about(kind):
            yield
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    notes[before:] = map(reworded, notes[before:])


def unused_options(options: ReadOptions, usage: Usage, given: Collection[str] = ()) -> list[str]:
    """A note for each option that had no effect. One at its default counts only if it is among ``given``."""
    own = {kind: list(map(option_and_value, getattr(options, f"for_{kind}"))) for kind in ("solar", "load")}
    notes = []
    for option in fields(options):
        name, value = option.name, getattr(options, option.name)
        if name.startswith("for_") or (value == option.default and name not in given):
            continue
        overridden = {kind for kind in own if name in WIND_ONLY or name in dict(own[kind])}
        for item in value if isinstance(value, tuple) else [None]:
            if not usage.parts[name, item] - overridden:
                spelled = "--month-first" if (name, value) == ("day_first", False) else flag(name)
                notes.append(_unused(spelled if item is None else f"{spelled} {item!r}", name, item, usage))
    for kind, entries in own.items():
        for name, text in entries:
            item = text if isinstance(getattr(options, name, None), tuple) else None
            if kind not in usage.parts[name, item]:
                notes.append(_unused(f"--for-{kind} {flag(name)[2:]}={text}", name, item, usage))
    return notes


def _unused(spelled: str, name: str, item: str | None, usage: Usage) -> str:
    if item is None or not usage.offered[name]:
        return f"{spelled} was not used: the inputs have nothing that it acts on, or state it themselves."
    return (
        f"{spelled} was not used: no column or site has that name. {nearest_hint(item, usage.offered[name])}"
    )


@contextmanager
def noting_unused(options: ReadOptions, notes: list[str]) -> Iterator[None]:
    """Add to ``notes`` the options that had no effect inside the block, unless a caller will."""
    nested = is_tracking()
    with tracking() as usage:
        yield
    notes += [] if nested else unused_options(options, usage)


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
        # A file's name has a suffix, unless it is one of NOAA's stations.
        match = re.fullmatch(r"(\S[^:]*?\.\w+(?:[ ,][^:]*)?|[^:]*\d-\d{5}-\d{4}[^:]*): (.*)", note, re.DOTALL)
        where, text = (match[1], match[2]) if match else ("", note)
        files[text].append(re.sub(r"^[^,(]*[/\\]", "", where))
    return [
        f"{places[0]}{f' and {len(places) - 1:,} more' if len(places) > 1 else ''}: {text}"
        if places[0]
        else text
        for text, places in files.items()
    ]
