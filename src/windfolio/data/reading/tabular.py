"""A table becomes a source: its rows get times, and its columns become sites or variables."""

import re
from dataclasses import replace
from datetime import timezone

import numpy as np
import pandas as pd

from windfolio.data.reading import limits
from windfolio.data.reading.columns import by_site_and_variable, meaning_of, of_one_site
from windfolio.data.reading.layout import NoTableError
from windfolio.data.reading.numbers import as_text, without_fills
from windfolio.data.reading.options import ReadOptions
from windfolio.data.reading.providers import Facts, recognise
from windfolio.data.reading.sites import LATITUDE, LONGITUDE, cell_name
from windfolio.data.reading.source import Source, Variable, listed
from windfolio.data.reading.stamps import clock_of
from windfolio.data.reading.table import SITE_HEADING, Column, Table
from windfolio.data.reading.timing import Timing, find_timing
from windfolio.data.reading.zones import parse_zone, to_utc
from windfolio.errors import InputError


def table_source(table: Table, options: ReadOptions) -> Source:
    """Interpret a provider's table, or a plain one that is wide, long or of one site."""
    _unfold_days(table)
    facts = recognise(table)
    day_first = facts.day_first if options.day_first is None else options.day_first
    timing = find_timing(table, options, day_first, facts.year)
    if facts.format not in ("", "SRW") and not (timing.dated or options.row_minutes):
        raise InputError(
            f"{table.where} looks like {facts.format}, but has no dates. Put the time column back."
        )
    rest = [column for column in table.columns if not any(column is used for used in timing.used)]
    position = [
        next((c for c in rest if c.numeric and pattern.fullmatch(c.name) and len(c.name) > 1), None)
        for pattern in (LATITUDE, LONGITUDE)
    ]
    place = [column for column in position if column] if all(position) else []
    values = [c for c in rest if c.numeric and not any(c is other for other in place)]
    if not values:
        raise NoTableError(f"{table.where} has no column of numbers beside the time.")
    _remove_fills(table, values)
    labels, labelled_by = _site_labels(table, timing, rest, place, options)
    if ignored := [c.name for c in rest if not (c.numeric or c.name in (*labelled_by, *options.exclude))]:
        table.notes.append(f"Columns of text are left out: {listed(ignored)}.")
    for number, column in enumerate(table.columns, 1):
        column.name = column.name or f"column {number}"

    times = _row_times(table, timing, facts, options, values, labels)
    rows = _distinct_rows(table, times, values, labels)
    stamps = times[rows].unique().sort_values()
    several = labels is not None and len(set(labels)) > 1
    if labels is not None and several:
        variables, layout = (
            _from_long(table, times[rows], stamps, labels[rows], values, rows, facts),
            "long table",
        )
        sites, named_after_file = None, False
    else:
        rows = rows[np.argsort(times[rows], kind="stable")]
        if not np.array_equal(rows, np.arange(len(times))):
            table.keep(rows)
        own_name = facts.site or (labels[0] if labels is not None and not facts.format else None)
        variables, one_site = by_site_and_variable(table, values, stamps, facts, own_name or table.title)
        layout = "table of one site" if one_site else "wide table"
        sites, named_after_file = [own_name or table.title] if one_site else [], one_site and not own_name
        labels = None

    coordinates = None
    if place and (labels is not None or sites):
        index = labels if labels is not None else np.repeat(sites or [], len(table.lines))
        pairs = pd.DataFrame({"latitude": place[0].values, "longitude": place[1].values}, index=index)
        coordinates = pairs.groupby(level=0, sort=False).first()
    elif sites and facts.latitude is not None and facts.longitude is not None:
        coordinates = pd.DataFrame({"latitude": facts.latitude, "longitude": facts.longitude}, index=sites)
    return Source(
        table.where,
        facts.format or layout,
        stamps,
        tuple(variables),
        stamp=(options.stamp if facts.format == "TOA5" else None)
        or facts.stamp
        or timing.stamp
        or options.stamp,
        dated=timing.dated,
        coordinates=coordinates,
        kind=facts.kind,
        rated_mw=facts.rated_mw,
        named_after_file=named_after_file,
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


def _site_labels(
    table: Table, timing: Timing, columns: list[Column], place: list[Column], options: ReadOptions
) -> tuple[np.ndarray | None, list[str]]:
    """The site of each row of a long table, and the names of the columns that give it."""
    texts = [column for column in columns if not column.numeric]
    if options.site_column:
        chosen = [column for column in columns if column.name == options.site_column]
        if not chosen:
            names = listed([column.name for column in columns])
            raise InputError(
                f"{table.where} has no column {options.site_column!r} for --site-column: {names}."
            )
    else:
        chosen = []
        texts.sort(key=lambda column: not SITE_HEADING.fullmatch(column.name))
        keys = pd.DataFrame({"time": timing.stamps.local})
        repeats = keys.duplicated().sum()
        while texts and repeats > 0.2 * len(keys):
            left = [keys.assign(label=column.values).duplicated().sum() for column in texts]
            if min(left) > 0.8 * repeats:
                break
            repeats = min(left)
            chosen.append(texts.pop(left.index(repeats)))
            keys[len(chosen)] = chosen[-1].values
        chosen = (
            chosen or [c for c in texts if SITE_HEADING.fullmatch(c.name) and len(set(c.values)) == 1][:1]
        )
        if not chosen and texts and SITE_HEADING.fullmatch(texts[0].name):
            chosen = texts[:1]
    if chosen:
        chosen.sort(key=lambda column: not SITE_HEADING.fullmatch(column.name))
        for column in chosen:
            if column.numeric:
                column.values = np.array([as_text(value) for value in column.values], dtype=object)
            if (blank := column.values == "").all():
                return None, []
            if blank.any():
                raise InputError(
                    f"{table.place(int(blank.argmax()))}: {column.name!r} is empty. Name the site."
                )
        labels = chosen[0].values
        for column in chosen[1:]:
            labels = labels + " " + column.values
        return labels, [column.name for column in chosen]
    if place and timing.stamps.local.has_duplicates:
        codes, pairs = pd.MultiIndex.from_arrays([column.values for column in place]).factorize()
        return np.array([cell_name(*pair) for pair in pairs], dtype=object)[codes], []
    return None, []


def _row_times(
    table: Table,
    timing: Timing,
    facts: Facts,
    options: ReadOptions,
    values: list[Column],
    labels: np.ndarray | None,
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
    if zone is None:
        return local
    empty = np.logical_and.reduce([np.isnan(column.values) for column in values])
    return to_utc(local, zone, table.place, empty, labels)


def _distinct_rows(
    table: Table, times: pd.DatetimeIndex, values: list[Column], labels: np.ndarray | None
) -> np.ndarray:
    """The rows to use: one for each time and site. A repeat must hold the same values."""
    rows = np.flatnonzero(times.notna())
    keys = pd.DataFrame({"time": times[rows], "site": 0 if labels is None else labels[rows]})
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


def _from_long(
    table: Table,
    times: pd.DatetimeIndex,
    stamps: pd.DatetimeIndex,
    labels: np.ndarray,
    values: list[Column],
    rows: np.ndarray,
    facts: Facts,
) -> list[Variable]:
    codes, sites = pd.factorize(labels)
    limits.check_shape(table.where, len(stamps), len(sites))
    steps = stamps.get_indexer(times)
    variables = []
    for column in values:
        grid = np.full((len(stamps), len(sites)), np.nan)
        grid[steps, codes] = column.values[rows]
        meaning = meaning_of(column, facts)
        if len(values) == 1 and meaning.quantity is None:
            # The labels may be variables, such as wind and solar, rather than sites.
            spread = [replace(column, name=site, values=grid[:, i]) for i, site in enumerate(sites)]
            if of_one_site(spread):
                return by_site_and_variable(table, spread, stamps, facts, table.title)[0]
        variables.append(
            Variable.of(column.name, meaning, pd.DataFrame(grid, stamps, list(sites), copy=False))
        )
    return variables
