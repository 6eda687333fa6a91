"""The stamps of a table's rows become UTC, right to the hour on both sides of a clock change."""

from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers import Facts
from windfolio.formats.source import usual_step
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.tables.timing import Timing
from windfolio.formats.zones import on_clock, parse_zone, skipped_hour, winter_hours
from windfolio.usage import used


def row_times(
    table: Table,
    timing: Timing,
    facts: Facts,
    options: ReadOptions,
    stamp: str | None,
    values: list[Column],
    series: np.ndarray,
) -> pd.DatetimeIndex:
    """Each row's stamp: in UTC if any zone is known, else naive. A row to leave out has NaT."""
    local, offsets, periods = timing.stamps.local, timing.stamps.offsets, timing.stamps.periods
    offsets = facts.offsets if offsets is None else offsets
    stated = _less(local, np.full(len(local), np.nan) if offsets is None else offsets)
    if offsets is not None and not np.isnan(offsets).any():
        return stated
    if facts.solar_time:
        return _from_solar_time(table, local, facts)
    zone = _zone(timing, facts, options)
    if zone is None and offsets is not None:
        raise InputError(
            f"{table.place(int(stated.isna().argmax()))}: this stamp names no zone, but others do. "
            "Name the zone of the place with --timezone TZ."
        )
    if periods:
        stated = periods.counted_on(zone) if zone else stated
        if (stray := periods.overlong & stated.isna()).any():
            row = int(stray.argmax())
            raise InputError(
                f"{table.place(row)}: {periods.days[row]:%Y-%m-%d} has more than 24 hours. If the clocks went "
                "back that day, give --timezone TZ with a zone that is named after a city; else correct the row."
            )
    if zone is None:
        return local

    step = usual_step(local.dropna().unique().sort_values())
    summer = _summer(timing)
    as_written = on_clock(local, zone, series, summer)
    times, as_ends = as_written, None
    if not isinstance(zone, timezone) and stamp in (None, "end") and step <= pd.Timedelta(hours=1):
        # Markets name an hour by its start plus one hour, which the clock may never show.
        as_ends = on_clock(local - step, zone, series, summer) + step
        if _flaws(as_ends, series) >= _flaws(as_written, series):
            as_ends = None
        elif stamp == "end":
            times = as_ends
    if offsets is not None:
        _check_offsets(table, local, stated, zone)
    times = stated.where(stated.notna(), times)
    skipped = np.asarray(times.isna() & local.notna())
    if skipped.any():
        doubled = _flaws(local[~skipped], series[~skipped]) > _flaws(times[~skipped], series[~skipped])
        if not doubled and (wrong := skipped & ~_are_fillers(values, skipped)).any():
            row = int(wrong.argmax())
            raise skipped_hour(table.place(row), local[row], zone, stamp is None and as_ends is not None)
        table.notes.append(
            f"Line {table.lines[skipped.argmax()]} fills an hour that the clocks skipped and is left out."
        )
    return times


def _less(local: pd.DatetimeIndex, minutes: np.ndarray) -> pd.DatetimeIndex:
    return (local - pd.to_timedelta(minutes, unit="min")).as_unit("us").tz_localize("UTC")


def _from_solar_time(table: Table, local: pd.DatetimeIndex, facts: Facts) -> pd.DatetimeIndex:
    if facts.longitude is None:
        raise InputError(
            f"{table.where} is in true solar time but has lost its longitude. Restore the header."
        )
    from pvlib.solarposition import equation_of_time_spencer71

    ahead = 4 * facts.longitude + np.asarray(equation_of_time_spencer71(local.day_of_year))
    table.notes.append("True solar time is turned into UTC, to the minute.")
    return _less(local, np.round(ahead))


def _zone(timing: Timing, facts: Facts, options: ReadOptions) -> tzinfo | None:
    zone = facts.zone or timing.zone
    given = parse_zone(options.timezone) if options.timezone else None
    year = timing.stamps.local.max().year
    # "CET" in a heading may or may not include summer time, so the user may say which.
    if zone is None or (
        given
        and not isinstance(zone, timezone)
        and winter_hours(given, year) == winter_hours(zone, year)
        # An offset that is meant for other files must not undo a provider's summer time.
        and not (facts.format and _follows_clock(timing.stamps.local, zone))
    ):
        used("timezone")
        return given
    return zone


def _follows_clock(local: pd.DatetimeIndex, zone: tzinfo) -> bool:
    return local.has_duplicates or not on_clock(local, zone).hasnans


def _summer(timing: Timing) -> np.ndarray | None:
    """Which rows are in summer time, if a column flags either those or the repeated hour."""
    if timing.marked is None or not timing.marked.any():
        return None
    marked = timing.stamps.local[timing.marked]
    repeat_only = marked.normalize().nunique() <= marked.year.nunique() and marked.hour.nunique() <= 2
    return ~timing.marked if repeat_only else timing.marked


def _flaws(times: pd.DatetimeIndex, series: np.ndarray) -> int:
    """How many rows have no time, or the time of another row."""
    return int((pd.DataFrame({"time": times, "site": series}).duplicated() | times.isna()).sum())


def _check_offsets(table: Table, local: pd.DatetimeIndex, stated: pd.DatetimeIndex, zone: tzinfo) -> None:
    wrong = stated.notna() & (stated.tz_convert(zone).tz_localize(None) != local)
    if wrong.any():
        raise InputError(
            f"{table.place(int(wrong.argmax()))}: the zone of this stamp is not that of the others, {zone}. "
            "Give --timezone TZ with a zone that is named after a city, or write a zone in every stamp."
        )


def _are_fillers(values: list[Column], skipped: np.ndarray) -> np.ndarray:
    """The rows that are empty, or all zero in a table where zero is no ordinary value, as it is at night."""
    empty = np.logical_and.reduce([np.isnan(column.values) for column in values])
    zero = np.logical_and.reduce([np.nan_to_num(column.values) == 0 for column in values])
    return empty | (zero & ((zero & ~empty & ~skipped).mean() < 0.001))
