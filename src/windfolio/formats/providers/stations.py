"""Weather stations, whose files name their columns by codes or not at all."""

import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from windfolio.formats.meaning import Meaning
from windfolio.formats.providers.facts import NUMBER, OTHER, Facts, measured
from windfolio.formats.tables.table import Column, Table

_ISD_LITE = {
    "year": OTHER,
    "month": OTHER,
    "day": OTHER,
    "hour": OTHER,
    "temperature": measured("temperature", "0.1 degC"),
    "dew point": OTHER,
    "sea level pressure": OTHER,
    "wind direction": measured("direction", "deg"),
    "wind speed": measured("speed", "0.1 m/s"),
    "sky cover": OTHER,
    "rain in 1 hour": OTHER,
    "rain in 6 hours": OTHER,
}


def _only(names: list[str], known: dict[str, Meaning]) -> dict[str, Meaning]:
    return dict.fromkeys(names, OTHER) | known


def _station(column: Column) -> str | None:
    return str(column.values[0]) if len(set(column.values)) == 1 else None


def isd_lite(table: Table, names: list[str]) -> Facts | None:
    """NOAA's ISD-Lite: twelve unnamed whole numbers, with -9999 for a gap, in UTC."""
    if len(names) != len(_ISD_LITE) or any(names) or not all(column.numeric for column in table.columns):
        return None
    cells = np.column_stack([column.values for column in table.columns])
    ranges = {0: (1900, 2200), 1: (1, 12), 2: (1, 31), 3: (0, 23), 6: (8000, 11000), 7: (0, 360), 9: (0, 19)}
    if (cells % 1).any() or not all(
        (((low <= cells[:, i]) & (cells[:, i] <= high)) | (cells[:, i] == -9999)).all()
        for i, (low, high) in ranges.items()
    ):
        return None
    for column, name in zip(table.columns, _ISD_LITE, strict=True):
        column.name, column.values = name, np.where(column.values == -9999, np.nan, column.values)
    numbers = re.fullmatch(r"(\w{6}-\d{5})-\d{4}", table.title)
    site = numbers[1] if numbers else None
    return Facts(
        "ISD-Lite", UTC, "instant", site=site, kind="wind", meanings=dict(_ISD_LITE), usual_height=10
    )


def ndbc(table: Table, names: list[str]) -> Facts | None:
    """NOAA's buoys: UTC, with nines or MM for a gap. The height differs from buoy to buoy."""
    if names[:4] not in (["yy", "mm", "dd", "hh"], ["yyyy", "mm", "dd", "hh"]) or "wspd" not in names:
        return None
    known = {"wspd": measured("speed", "m/s"), "atmp": measured("temperature", "degC")}
    known |= dict.fromkeys(("wdir", "wd"), measured("direction", "deg"))
    known |= dict.fromkeys(("pres", "bar"), measured("pressure", "hPa"))
    for name, nines in (("wspd", 99), ("atmp", 999), ("pres", 9999), ("bar", 9999)):
        if name in names and (column := table.columns[names.index(name)]).numeric:
            column.values = np.where(column.values == nines, np.nan, column.values)
    return Facts("NDBC", UTC, "instant", kind="wind", meanings=_only(names, known))


def knmi(table: Table, names: list[str]) -> Facts | None:
    """KNMI's hourly data: hours end at 1 to 24 UT, and most values are in tenths."""
    if names[:2] != ["stn", "yyyymmdd"] or names[2:3] not in (["hh"], ["h"]):
        return None
    table.columns[2].name = "hour ending"
    speed = measured("speed", "0.1 m/s")
    known = {"ff": replace(speed, quantity="other") if "fh" in names else speed, "fh": speed}
    known |= {"dd": measured("direction", "deg"), "t": measured("temperature", "0.1 degC")}
    known |= {"q": measured("ghi", "J/cm2")}
    stations = table.columns[0]
    listed = re.findall(rf"(?m)^#? *(\d+):?\s+{NUMBER}\s+{NUMBER}\s", table.preamble)
    places = {key: (float(north), float(east)) for key, east, north in listed}
    if set(stations.values) <= set(places):
        latitude, longitude = np.array([places[key] for key in stations.values]).T
        table.columns += [Column("latitude", latitude), Column("longitude", longitude)]
    return Facts("KNMI", UTC, site=_station(stations), meanings=_only(names, known), usual_height=10)


def dwd(table: Table, names: list[str]) -> Facts | None:
    """The German weather service's hourly and ten-minute products, whose stamps end their interval."""
    if names[:2] != ["stations_id", "mess_datum"]:
        return None
    known = dict.fromkeys(("f", "ff", "ff_10"), measured("speed", "m/s"))
    known |= dict.fromkeys(("d", "dd", "dd_10"), measured("direction", "deg"))
    known |= dict.fromkeys(("tt_tu", "tt_10"), measured("temperature", "degC"))
    known |= dict.fromkeys(("p0", "pp_10"), measured("pressure", "hPa"))
    known |= dict.fromkeys(("fg_lberg", "gs_10"), measured("ghi", "J/cm2"))
    known |= dict.fromkeys(("fd_lberg", "ds_10"), measured("dhi", "J/cm2"))
    if str(table.columns[1].values[0]).startswith("19"):
        table.notes.append(
            "All stamps are taken as UTC, though some DWD records before 2000 are an hour ahead."
        )
    site = _station(table.columns[0])
    return Facts("DWD", UTC, "end", site=site, meanings=_only(names, known), usual_height=10)
