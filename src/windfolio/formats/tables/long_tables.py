"""Long tables, in which a column says which site, or which variable, a row belongs to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.meaning import Meaning, describe
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers import Facts
from windfolio.formats.site_lists import cell_name
from windfolio.formats.source import Variable, listed
from windfolio.formats.tables.columns import meaning_of, role_of
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.numbers import as_text
from windfolio.formats.tables.table import SITE_HEADING, Column, Table


@dataclass(frozen=True)
class RowKeys:
    """Each row's site and variable, where ``columns`` give them, and a number for each distinct pair."""

    sites: np.ndarray | None
    variables: np.ndarray | None
    series: np.ndarray
    columns: list[str]
    several_sites: bool


def row_keys(
    table: Table, times: pd.DatetimeIndex, columns: list[Column], place: list[Column], options: ReadOptions
) -> RowKeys:
    """Find the columns that tell apart the rows of one time."""
    chosen = _telling_columns(table, times, columns, options)
    for column in chosen:
        if column.numeric:
            column.values = np.array([as_text(value) for value in column.values], dtype=object)
        if (blank := column.values == "").any():
            raise InputError(f"{table.place(int(blank.argmax()))}: {column.name!r} is empty. Name the site.")
    variable = next((c for c in chosen if c.name != options.site_column and _names_variables(c)), None)
    sites = None
    for column in chosen:
        if column is not variable:
            sites = column.values if sites is None else sites + " " + column.values
    if sites is None and place and times.has_duplicates:
        codes, pairs = pd.MultiIndex.from_arrays([column.values for column in place]).factorize()
        sites = (
            np.array([cell_name(*pair) for pair in pairs], dtype=object)[codes] if len(pairs) > 1 else None
        )
    series = np.zeros(len(times), int) if sites is None else pd.factorize(sites)[0]
    several = bool(series.any())
    if variable:
        series = series + (series.max() + 1) * pd.factorize(variable.values)[0]
    return RowKeys(sites, variable.values if variable else None, series, [c.name for c in chosen], several)


def _telling_columns(
    table: Table, times: pd.DatetimeIndex, columns: list[Column], options: ReadOptions
) -> list[Column]:
    chosen = [column for column in columns if column.name == options.use("site_column")]
    if options.site_column and not chosen:
        names = listed([column.name for column in columns])
        raise InputError(f"{table.where} has no column {options.site_column!r} for --site-column: {names}.")
    texts = [c for c in columns if not c.numeric and c.name != options.site_column and (c.values != "").any()]
    texts.sort(key=lambda column: not SITE_HEADING.fullmatch(column.name))
    keys = pd.DataFrame({"time": times, "stated": chosen[0].values if chosen else 0})
    repeats = keys.duplicated().sum()
    while texts and repeats > 0.2 * len(keys):
        left = [keys.assign(label=pd.factorize(column.values)[0]).duplicated().sum() for column in texts]
        helpful = [index for index, count in enumerate(left) if count <= 0.8 * repeats]
        if not helpful:
            break
        repeats = left[helpful[0]]
        chosen.append(texts.pop(helpful[0]))
        keys[len(chosen)] = pd.factorize(chosen[-1].values)[0]
    if not chosen or all(map(_names_variables, chosen)):
        named = [
            c for c in texts if SITE_HEADING.fullmatch(c.name) and len(set(c.values)) <= max(1, len(keys) / 2)
        ]
        chosen = named[:1] + chosen
    return chosen


def _names_variables(column: Column) -> bool:
    """Whether the labels are words such as wind and solar, rather than sites."""
    if SITE_HEADING.fullmatch(column.name) or len(labels := set(column.values)) > 50:
        return False
    meanings = [describe(label) for label in labels]
    known = [meaning for meaning, rest in meanings if not rest and meaning != Meaning()]
    return 2 * len(known) > len(labels) and len(set(known)) > 1


def from_long(
    table: Table,
    values: list[Column],
    rows: np.ndarray,
    steps: np.ndarray,
    stamps: pd.DatetimeIndex,
    keys: RowKeys,
    facts: Facts,
) -> list[Variable]:
    """Spread ``rows``, which fall on ``steps`` of ``stamps``, into a table of time by site for each variable."""
    labels = np.full(len(rows), table.title, object) if keys.sites is None else keys.sites[rows]
    variables = []
    for word in [""] if keys.variables is None else pd.unique(keys.variables):
        own = slice(None) if keys.variables is None else keys.variables[rows] == word
        codes, sites = pd.factorize(labels[own])
        if len(sites) > 20 and len(codes) < 2 * len(sites):
            raise NoTableError(
                f"{table.where} has about one row for each site, so it is a list and no series."
            )
        size_limits.check_shape(table.where, len(stamps), len(sites))
        for column in values:
            grid = np.full((len(stamps), len(sites)), np.nan)
            grid[steps[own], codes] = column.values[rows[own]]
            named = replace(column, name=f"{word} {column.name}".strip())
            frame = pd.DataFrame(grid, stamps, list(sites), copy=False)
            meaning = meaning_of(named, facts)
            table.roles.pop(column.name, None)
            table.roles[named.name] = role_of(named, meaning, facts, named.name)
            variables.append(
                Variable.of(named.name, meaning, frame).refusing(table.faults_of([column] * len(sites)))
            )
    return variables
