"""A table becomes a source: its rows get times, and its columns become sites or variables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers import Facts, recognise
from windfolio.formats.site_lists import LATITUDE, LONGITUDE
from windfolio.formats.source import Role, Source, Variable, listed
from windfolio.formats.tables.clocks import row_times
from windfolio.formats.tables.columns import by_site_and_variable
from windfolio.formats.tables.day_rows import unfold_days
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.long_tables import from_long, row_keys
from windfolio.formats.tables.numbers import as_text, without_fills
from windfolio.formats.tables.table import SITE_HEADING, Column, Table
from windfolio.formats.tables.timing import find_timing
from windfolio.usage import used


def table_source(
    table: Table, options: ReadOptions, facts: Facts | None = None, kind: str | None = None
) -> Source:
    """Interpret a provider's table, or a plain one that is wide, long or of one site.

    ``facts`` are the provider's, if known already, and ``kind`` is what the table is read for.
    """
    unfold_days(table)
    facts = facts or recognise(table)
    if not len(table.lines):
        raise NoTableError(f"{table.where} has no rows of values.")
    if not facts.format and _is_site_list(table):
        raise NoTableError(f"{table.where} has a row for each site, so it is a list. Give it with --sites.")
    day_first = facts.day_first if options.day_first is None else options.day_first
    timing = find_timing(table, options, day_first, facts.year)
    if facts.format not in ("", "SRW") and not (timing.dated or timing.typical or options.row_minutes):
        raise InputError(
            f"{table.where} looks like {facts.format}, but has no dates. Put the time column back."
        )
    rest = [column for column in table.columns if not any(column is taken for taken in timing.used)]
    position = [
        next((c for c in rest if c.numeric and pattern.fullmatch(c.name) and len(c.name) > 1), None)
        for pattern in (LATITUDE, LONGITUDE)
    ]
    place = [column for column in position if column] if all(position) else []
    table.refuse_faults(place)
    values = [c for c in rest if c.numeric and not any(c is other for other in place)]
    if not values:
        raise NoTableError(f"{table.where} has no column of numbers beside the time.")
    _remove_fills(table, values)
    keys = row_keys(table, timing.stamps.local, rest, place, options)
    for name in {column.name for column in rest}.intersection(options.exclude):
        used("exclude", name)
    if ignored := [c.name for c in rest if not (c.numeric or c.name in (*keys.columns, *options.exclude))]:
        table.notes.append(f"Columns of text are left out: {listed(ignored)}.")
    for number, column in enumerate(table.columns, 1):
        column.name = column.name or f"column {number}"
        table.roles[column.name] = _role_beside_values(column, timing.used, place, keys.columns, options)

    stamp = (options.use("stamp") if facts.format == "TOA5" else None) or facts.stamp or timing.stamp
    stamp = stamp or options.use("stamp")
    times = row_times(table, timing, facts, options, stamp, values, keys.series)
    rows = _distinct_rows(table, times, values, keys.series)
    stamps = times[rows].unique().sort_values()
    own_name = facts.site or (keys.sites[0] if keys.sites is not None and not facts.format else None)
    row_sites = keys.sites if keys.several_sites else np.full(len(times), own_name or table.title, object)
    coordinates = None
    if place:
        pairs = pd.DataFrame({"latitude": place[0].values, "longitude": place[1].values})
        coordinates = pairs.groupby(row_sites, sort=False).first()
    elif facts.latitude is not None and facts.longitude is not None:
        coordinates = pd.DataFrame(
            {"latitude": facts.latitude, "longitude": facts.longitude}, [own_name or table.title]
        )

    if keys.series.any():
        variables = from_long(table, values, rows, stamps.get_indexer(times[rows]), stamps, keys, facts)
        layout, one_site = "long table", not keys.several_sites
    else:
        rows = rows[np.argsort(times[rows], kind="stable")]
        if not np.array_equal(rows, np.arange(len(times))):
            table.keep(rows)
        variables, one_site = by_site_and_variable(
            table, values, stamps, facts, own_name or table.title, options.column, kind
        )
        layout = "table of one site" if one_site else "wide table"
    if facts.usual_height and not options.height:
        variables = [_at_height(table, variable, facts.usual_height) for variable in variables]
    if coordinates is not None and not set(coordinates.index) & set(variables[0].sites):
        coordinates = None
    return Source(
        table.where,
        facts.format or layout,
        stamps,
        tuple(variables),
        stamp=stamp,
        dated=timing.dated,
        coordinates=coordinates,
        kind=facts.kind,
        rated_mw=facts.rated_mw,
        named_after_file=one_site and not own_name,
        notes=tuple(table.notes),
        roles=table.roles,
    )


def _is_site_list(table: Table) -> bool:
    """Whether most rows have a name and a position of their own. Its dates may be those of commissioning."""
    if len(table.lines) < 2 or not all(
        any(axis.fullmatch(column.name) for column in table.columns) for axis in (LATITUDE, LONGITUDE)
    ):
        return False
    names = [column.values for column in table.columns if SITE_HEADING.fullmatch(column.name)]
    return any(len(set(own)) > 0.7 * len(own) and not as_text(own[0]).isdigit() for own in names)


def _role_beside_values(
    column: Column, times: list[Column], place: list[Column], keys: list[str], options: ReadOptions
) -> Role:
    if any(column is other for other in times):
        return Role("time", "it holds dates, parts of dates or a count of steps")
    if any(column is other for other in place):
        return Role("position", "its heading says so")
    if column.name in keys:
        return Role("names", "it says which site or variable a row belongs to")
    return Role("nothing", "--exclude names it" if column.name in options.exclude else "it holds text")


def _at_height(table: Table, variable: Variable, height: float) -> Variable:
    if variable.meaning.quantity != "speed":
        return variable
    table.notes.append(f"The wind is taken as measured at {height:g} m, as is usual at stations (--height).")
    return replace(variable, meaning=replace(variable.meaning, height_m=height))


def _remove_fills(table: Table, columns: list[Column]) -> None:
    codes: set[float] = set()
    for column in columns:
        column.values, found = without_fills(column.values)
        codes |= found
    if codes:
        table.notes.append(f"Values of {', '.join(map(as_text, sorted(codes)))} are taken as gaps.")


def _distinct_rows(
    table: Table, times: pd.DatetimeIndex, values: list[Column], series: np.ndarray
) -> np.ndarray:
    """The rows to use: one for each time and site. A repeat must hold the same values."""
    rows = np.flatnonzero(times.notna())
    keys = pd.DataFrame({"time": times[rows], "site": series[rows]})
    repeated = keys.duplicated().to_numpy()
    if not repeated.any():
        return rows
    first = pd.Series(rows).groupby([keys["time"], keys["site"]]).transform("first").to_numpy()[repeated]
    again = rows[repeated]
    same = np.logical_and.reduce(
        [(c.values[first] == c.values[again]) | np.isnan(c.values[again]) for c in values]
    )
    if not same.all():
        clash = int(same.argmin())
        cure = "Remove one of the rows."
        if repeated.mean() > 0.2:
            cure = "If a column names the site, give it with --site-column; else add the time of day to the dates."
        elif times.tz is None:
            cure = "If the clocks went back then, name the zone with --timezone; else remove one of the rows."
        elif (times[again] - times[again[0]] < pd.Timedelta(hours=1)).all():
            cure = (
                "If the clocks went back then, give --timezone TZ with a zone that is named after a city, and "
                "--stamp end if each stamp ends its interval; else remove one of the rows."
            )
        raise InputError(
            f"{table.place(again[clash])}: {times[again[clash]]:%Y-%m-%d %H:%M} is also on line "
            f"{table.lines[first[clash]]}, with other values. {cure}"
        )
    table.notes.append(f"{len(again):,} repeated rows are left out.")
    return rows[~repeated]
