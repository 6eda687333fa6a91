"""Whether the columns of a table are the variables of one site, or many sites."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.meaning import Meaning, describe, label_of, quantity_of, words_of
from windfolio.formats.providers import Facts, folded
from windfolio.formats.source import Role, Variable, listed
from windfolio.formats.tables.strangers import strangers
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.units import parse_unit, split_unit

_TELLING = ("speed", "u", "ghi", "bhi", "dni", "poa", "poa part", "capacity-factor", "power")
_AGGREGATES = {"total", "sum", "average", "avg", "mean", "fleet", "portfolio", "aggregate"}
_TOTALS = re.compile(r"(?i)total|sum|average|mean|合计|总计")
# "(W)" or "(PA)" after a site's name is more likely a direction or a state than a unit.
_UNMISTAKABLE_UNIT = re.compile(r"(?i).*[/%°².].*|[kmg]wh?|mph|kmh|mps|knots|pu|percent|deg")


def meaning_of(column: Column, facts: Facts) -> Meaning:
    """What a column holds, by its provider's account or by its heading."""
    meaning = facts.meanings.get(folded(column.name)) or describe(column.name, column.unit)[0]
    if column.statistic.lower() in ("std", "max", "min") or (
        facts.format and not (meaning.quantity or meaning.kind)
    ):
        return replace(meaning, quantity="other")
    return meaning


def of_one_site(columns: list[Column]) -> bool:
    """Whether the names are those of variables, such as ``speed_80m`` and ``temperature``."""
    described = [describe(column.name, column.unit) for column in columns]
    if len(columns) == 1:
        return not described[0][1] or bool(re.fullmatch(r"column \d+", columns[0].name))
    named = [
        m
        for (m, rest), c in zip(described, columns, strict=True)
        if not rest and describe(c.name)[0] != Meaning()
    ]
    if len({re.sub(r"\d+", "", column.name) for column in columns}) == 1:
        # ws_1, ws_2 ... are sites; ws_40, ws_60 are heights.
        heights = sorted(meaning.height_m or 0 for meaning in named)
        return len(named) == len(columns) and heights[0] > 0 and bool(min(np.diff(heights)) > 1)
    telling = [m for m in named if m.kind or m.quantity in _TELLING]
    others = [meaning for meaning, rest in described if rest]
    if not others and any(meaning.quantity == "other" for meaning in named):
        return True
    outputs = [m for m in telling if m.kind in ("wind", "solar") and m.quantity in (None, "capacity-factor")]
    if len(set(outputs)) < len(outputs) and (not others or len(set(named)) == 1):
        # Onshore and offshore are two sites.
        return False
    if any(
        m.quantity == other.quantity and m.kind == other.kind and not m.height_m
        for m in telling
        for other in others
    ):
        return False
    return bool(telling) and (
        3 * len(named) >= len(columns) or any(m.quantity and m.height_m for m in telling)
    )


def role_of(column: Column, meaning: Meaning, facts: Facts, variable: str, site: str | None = None) -> Role:
    """What a column of values was taken for, and the evidence."""
    if facts.of_sites or folded(column.name) in facts.meanings:
        why = f"that is its place in {facts.format} files"
    elif meaning.quantity == "other":
        why = "its heading names nothing that a model uses"
    elif not (meaning.quantity or meaning.kind):
        why = "its heading names no quantity"
    else:
        bare = describe(split_unit(column.name)[0])[0]
        why = "its heading says so" if bare.quantity or bare.kind else "its unit says so"
    return Role(label_of(meaning), why, variable, site)


def by_site_and_variable(
    table: Table,
    columns: list[Column],
    times: pd.DatetimeIndex,
    facts: Facts,
    site: str,
    wanted: Collection[str] = (),
    kind: str | None = None,
) -> tuple[list[Variable], bool]:
    """The variables in a table with one row for each time, and whether they belong to one site.

    No column that the user has named in ``wanted`` is set aside. The table is read for a ``kind`` of series.
    """
    if repeated := [name for name, count in Counter(column.name for column in columns).items() if count > 1]:
        raise InputError(
            f"{table.where}: more than one column is named {listed(repeated)}. Give each its own name."
        )
    if not facts.of_sites and (facts.format or of_one_site(columns)):
        variables = []
        for column in columns:
            meaning, frame = meaning_of(column, facts), pd.DataFrame({site: column.values}, times)
            variables.append(Variable.of(column.name, meaning, frame).refusing(table.faults_of([column])))
            table.roles[column.name] = role_of(column, meaning, facts, column.name)
        return variables, True

    groups: dict[Meaning, dict[str, Column]] = defaultdict(dict)
    for column, meaning, name in _sites_among(table, columns, facts, wanted, kind):
        groups[meaning][column.name if name in groups[meaning] else name] = column
    variables = []
    for meaning, members in groups.items():
        values = np.stack([column.values for column in members.values()]).T
        frame, label = pd.DataFrame(values, times, list(members), copy=False), label_of(meaning)
        variables.append(Variable.of(label, meaning, frame).refusing(table.faults_of(members.values())))
        table.roles |= {c.name: role_of(c, meaning, facts, label, name) for name, c in members.items()}
    return variables, False


def _sites_among(
    table: Table, columns: list[Column], facts: Facts, wanted: Collection[str], kind: str | None
) -> list[tuple[Column, Meaning, str]]:
    """The columns of a wide table that belong to sites, each with its meaning and its site."""
    found, aside = _as_sites(columns, facts), {}
    if len(columns) > 2:
        for column, (_, name) in zip(columns, found, strict=True):
            if (
                _TOTALS.fullmatch(name) and not _exceeds_parts(column, columns)
                if kind == "load"
                else _sums_up(name)
            ):
                aside[column.name] = "it sums up the other columns"
    if not facts.of_sites and len({name for _, name in found}) == len(found):
        aside |= strangers([column for column in columns if column.name not in aside])
    aside = {name: why for name, why in aside.items() if not {name, split_unit(name)[0]} & set(wanted)}
    if aside:
        table.notes.append(
            f"Not taken as sites: {listed(list(aside))}. To keep one, name every wanted column with --column NAME."
        )
        table.roles |= {name: Role("no site", why) for name, why in aside.items()}
        columns = [column for column in columns if column.name not in aside]
        found = _as_sites(columns, facts)
    return [(column, meaning, name) for column, (meaning, name) in zip(columns, found, strict=True)]


def _sums_up(name: str) -> bool:
    """Whether a heading is one such as "Total output" or "Fleet average", with no place in it."""
    words = {
        word for word in words_of(name) if not re.fullmatch("all|sites|farms|wind|output|power|cf|mw", word)
    }
    return bool(_TOTALS.fullmatch(name)) or (bool(words) and words <= _AGGREGATES)


def _exceeds_parts(total: Column, columns: list[Column]) -> bool:
    """Whether a total holds more than the other columns, which are then only some of its parts."""
    parts = np.sum([column.values for column in columns if column is not total], axis=0)
    return bool((total.values > 1.02 * parts).sum() > 0.5 * np.isfinite(total.values + parts).sum())


def _as_sites(columns: list[Column], facts: Facts) -> list[tuple[Meaning, str]]:
    """The meaning and the site's name for each column of a wide table."""
    if facts.of_sites:
        return [(facts.of_sites, column.name) for column in columns]
    split = [split_unit(column.name) for column in columns]
    shared = len({unit for _, unit in split}) == 1 and len(columns) > 1
    plain = []
    for column, (bare, written) in zip(columns, split, strict=True):
        trusted = bool(written) and (shared or bool(_UNMISTAKABLE_UNIT.fullmatch(written)))
        unit = parse_unit(column.unit) or (parse_unit(written) if trusted else None)
        name = bare if trusted and bare and column.name.endswith(tuple(")]）】")) else column.name
        plain.append((Meaning(quantity_of(unit), unit), name))

    # Words such as "wind" or "speed" count only if every name has one; else they are part of a place name.
    described = [describe(column.name, column.unit) for column in columns]
    if not all(describe(bare)[0].quantity or describe(bare)[0].kind for bare, _ in split):
        return _with_kinds(plain, described)
    meanings = [
        meaning
        if re.search(r"\d ?m(?![a-z])", column.name, re.IGNORECASE)
        else replace(meaning, height_m=None)
        for column, (meaning, _) in zip(columns, described, strict=True)
    ]
    sites = [rest for _, rest in described]
    weather = len({(meaning.quantity, meaning.height_m) for meaning in meanings}) > 1
    if weather and all(sites) and len(set(zip(meanings, sites, strict=True))) == len(sites) > len(set(sites)):
        return list(zip(meanings, sites, strict=True))
    if all(meaning.quantity in ("other", "power", "capacity") and not meaning.unit for meaning in meanings):
        return plain
    return [(meaning, name) for meaning, (_, name) in zip(meanings, plain, strict=True)]


def _with_kinds(
    plain: list[tuple[Meaning, str]], described: list[tuple[Meaning, str]]
) -> list[tuple[Meaning, str]]:
    """Among places, a column headed "solar", or "Aldmoor PV" beside "Aldmoor", is no wind farm."""
    sites = Counter(rest for _, rest in described)
    return [
        (
            replace(meaning, kind=own.kind)
            if own.kind != "wind" and (not rest or sites[rest] > 1)
            else meaning,
            name,
        )
        for (meaning, name), (own, rest) in zip(plain, described, strict=True)
    ]
