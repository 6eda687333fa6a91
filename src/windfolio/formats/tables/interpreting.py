"""A table becomes a source: its rows get times, and its columns become sites or variables."""

import re
from datetime import timezone

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers import Facts, recognise
from windfolio.formats.site_lists import LATITUDE, LONGITUDE
from windfolio.formats.source import Source, listed
from windfolio.formats.tables.columns import by_site_and_variable
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.long_tables import from_long, row_keys
from windfolio.formats.tables.numbers import as_text, without_fills
from windfolio.formats.tables.stamps import clock_of
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.tables.timing import Timing, find_timing
from windfolio.formats.zones import parse_zone, to_utc
from windfolio.usage import used


def table_source(table: Table, options: ReadOptions) -> Source:
    """Interpret a provider's table, or a plain one that is wide, long or of one site."""
    _unfold_days(table)
    facts = recognise(table)
    if not len(table.lines):
        raise NoTableError(f"{table.where} has no rows of values.")
    day_first = facts.day_first if options.day_first is None else options.day_first
    timing = find_timing(table, options, day_first, facts.year)
    if facts.format not in ("", "SRW") and not (timing.dated or options.row_minutes):
        raise InputError(
            f"{table.where} looks like {facts.format}, but has no dates. Put the time column back."
        )
    rest = [column for column in table.columns if not any(column is taken for taken in timing.used)]
    position = [
        next((c for c in rest if c.numeric and pattern.fullmatch(c.name) and len(c.name) > 1), None)
        for pattern in (LATITUDE, LONGITUDE)
    ]
    place = [column for column in position if column] if all(position) else []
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

    times = _row_times(table, timing, facts, options, values, keys.series)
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
        variables, one_site = by_site_and_variable(table, values, stamps, facts, own_name or table.title)
        layout = "table of one site" if one_site else "wide table"
    if coordinates is not None and not set(coordinates.index) & set(variables[0].sites):
        coordinates = None
    return Source(
        table.where,
        facts.format or layout,
        stamps,
        tuple(variables),
        stamp=(options.use("stamp") if facts.format == "TOA5" else None)
        or facts.stamp
        or timing.stamp
        or options.use("stamp"),
        dated=timing.dated,
        coordinates=coordinates,
        kind=facts.kind,
        rated_mw=facts.rated_mw,
        named_after_file=one_site and not own_name,
        notes=tuple(table.notes),
    )


def _unfold_days(table: Table) -> None:
    """Turn a row for each day and a column for each hour into a row for each hour."""
    hours = [
        c
        for c in table.columns
        if c.numeric and (clock_of(c.name) or re.fullmatch(r"(?i)(h|he|hour)? ?\d\d?", c.name))
    ]
    others = [column for column in table.columns if not any(column is hour for hour in hours[:96])]
    if len(hours) not in (24, 48, 96) or not others or any(c.numeric for c in others):
        return
    if any(re.search(r"[1-9]\d?:\d\d", cell) for column in others for cell in column.values[:200]):
        return
    if all(clocks := [clock_of(column.name) for column in hours]):
        when = Column("clock", np.tile(np.array(clocks, dtype=object), len(table.lines)))
    else:
        numbers = [float(re.sub(r"\D", "", column.name)) for column in hours]
        if numbers not in (list(range(24)), list(range(1, len(hours) + 1))):
            return
        when = Column("hour", np.tile(numbers, len(table.lines)))
    values = Column("value", np.column_stack([column.values for column in hours]).ravel(), hours[0].unit)
    table.columns = others
    table.keep(np.repeat(np.arange(len(table.lines)), len(hours)))
    table.columns += [when, values]
    table.notes.append(f"Each row is taken as a day, and its {len(hours)} columns as times of that day.")


def _remove_fills(table: Table, columns: list[Column]) -> None:
    codes: set[float] = set()
    for column in columns:
        column.values, found = without_fills(column.values)
        codes |= found
    if codes:
        table.notes.append(f"Values of {', '.join(map(as_text, sorted(codes)))} are taken as gaps.")


def _row_times(
    table: Table,
    timing: Timing,
    facts: Facts,
    options: ReadOptions,
    values: list[Column],
    series: np.ndarray,
) -> pd.DatetimeIndex:
    """Each row's stamp: in UTC if any zone is known, else naive."""
    local, offsets = timing.stamps.local, timing.stamps.offsets
    if offsets is not None:
        return (local - pd.to_timedelta(offsets, unit="min")).tz_localize("UTC")
    if facts.solar_time:
        if facts.longitude is None:
            raise InputError(
                f"{table.where} is in true solar time but has lost its longitude. Restore the header."
            )
        from pvlib.solarposition import equation_of_time_spencer71

        ahead = 4 * facts.longitude + np.asarray(equation_of_time_spencer71(local.day_of_year))
        table.notes.append("True solar time is turned into UTC, to the minute.")
        return (local - pd.to_timedelta(np.round(ahead), unit="min")).tz_localize("UTC")
    zone = facts.zone or timing.zone
    stated = parse_zone(options.timezone) if options.timezone else None
    # "CET" in a heading may or may not include summer time, so there the user has the last word.
    if zone is None or (stated and not facts.format and not isinstance(zone, timezone)):
        zone = stated
        used("timezone")
    if zone is None:
        return local
    empty = np.logical_and.reduce([np.isnan(column.values) for column in values])
    return to_utc(local, zone, table.place, empty, series)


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
        raise InputError(
            f"{table.place(again[clash])}: {times[again[clash]]:%Y-%m-%d %H:%M} is also on line "
            f"{table.lines[first[clash]]}, with other values. {cure}"
        )
    table.notes.append(f"{len(again):,} repeated rows are left out.")
    return rows[~repeated]
