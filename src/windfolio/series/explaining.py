"""For each column of some files: what it was taken to be and why, and whether a run would use it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.meaning import label_of
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import HOUR, Role, Source, Variable
from windfolio.series.conversion import series_of
from windfolio.series.load_sum import total_load
from windfolio.series.routes import NEEDS, choice_of
from windfolio.series.timeline import on_one_index

_BY_VALUES = {
    "capacity-factor": "its values lie between 0 and 1",
    "speed": "its values vary as wind speeds do",
}


def explained(
    sources: list[Source], narrowed: list[Source], kind: str, options: ReadOptions
) -> tuple[list[dict[str, Any]], list[str], str | None]:
    """An entry for each column of ``sources``, the notes of a run for ``kind``, and its refusal if there is one.

    ``narrowed`` are the sources as the user's flags leave them.
    """
    kept = {source.where: source for source in narrowed}
    columns: dict[tuple[Any, ...], dict[str, Any]] = {}
    notes: list[str] = []
    refusal, served = None, False
    for source in sources:
        read: dict[tuple[str, str], Variable] | None = {}
        try:
            if source.where in kept:
                read = _trial(kept[source.where], kind, options, notes)
        except InputError as error:
            read, refusal = None, refusal or str(error)
        for entry in _entries(source, kept.get(source.where), read, kind):
            columns.setdefault(tuple(entry.values()), entry)
        served = served or bool(read)
    if not (served or refusal):
        refusal = f"{sources[0].where} holds no {NEEDS[kind]}."
    return list(columns.values()), notes, refusal


def _trial(
    source: Source, kind: str, options: ReadOptions, notes: list[str]
) -> dict[tuple[str, str], Variable]:
    """Convert a source as a run would, and give the variables that were used, by name and site."""
    loaded: list[Variable] = []
    choice = choice_of(source, kind, options, None)
    if not choice.routes:
        return {}
    for route in choice.routes:
        route.variables[:] = [_watched(variable, loaded) for variable in route.variables]
    (piece,) = on_one_index([series_of(choice, kind, options)], options, [], HOUR)
    values = piece.values
    sites = set(values.columns)
    if kind == "load":
        total, parts = total_load(values, source, bool(options.column), choice.notes)
        whole = [site for site in values if values[site].equals(total)]
        sites = set(whole[:1] or parts.columns)
    notes += choice.notes
    return {(v.name, site): v for v in loaded for site in v.sites if site in sites}


def _watched(variable: Variable, loaded: list[Variable]) -> Variable:
    def load(positions: np.ndarray) -> pd.DataFrame:
        loaded.append(variable)
        return variable.loader(positions)

    return replace(variable, loader=load)


def _entries(
    source: Source, kept: Source | None, read: dict[tuple[str, str], Variable] | None, kind: str
) -> Iterator[dict[str, Any]]:
    roles, left = dict(source.roles), {v.name: v for v in kept.variables} if kept else {}
    in_table = {role.variable for role in roles.values()}
    for other in source.variables:
        if other.name not in in_table:
            why = "it is computed from other columns" if other.parts else "its name and attributes say so"
            why = "its name is none that a model uses" if other.meaning.quantity == "other" else why
            roles[other.name] = Role(label_of(other.meaning), why, other.name)
    sites = {(v.name, site) for v in kept.variables for site in v.sites} if kept else set()
    by_name = {name: variable for (name, _), variable in (read or {}).items()}
    feeding = {part: name for name, variable in by_name.items() for part in variable.parts}
    for name, role in roles.items():
        taken_as, why, used = role.taken_as, role.why, role.taken_as in ("time", "position", "names")
        if role.variable is not None:
            variable = by_name.get(role.variable) or left.get(role.variable)
            if variable and label_of(variable.meaning) != taken_as:
                stated = left[role.variable].meaning == variable.meaning
                taken_as = label_of(variable.meaning)
                why = (
                    "a flag says so"
                    if stated
                    else _BY_VALUES.get(variable.meaning.quantity or "", "--rated-mw is given")
                )
            if role.variable in feeding:
                used, why = True, f"{why}; it goes into {feeding[role.variable]!r}"
            elif variable is None or (role.site and (role.variable, role.site) not in sites):
                why = "--column or --exclude leaves it out"
            elif read is not None:
                used = (role.variable, role.site) in read if role.site else role.variable in by_name
                if not used and variable.meaning.quantity != "other":
                    why += (
                        "; a note says why it is set aside"
                        if role.variable in by_name
                        else f"; the {kind} series does not need it"
                    )
        undecided = read is None and role.variable is not None and not taken_as.endswith("other")
        yield {"name": name, "taken_as": taken_as, "why": why, "used": None if undecided else used}
