"""Typical years and solar resource files, which pvlib reads: EPW, TMY3, NSRDB, SolarAnywhere and PVGIS."""

import csv
import re
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.providers.facts import OTHER, Facts, measured
from windfolio.formats.tables.layout import width_of
from windfolio.formats.tables.numbers import as_text
from windfolio.formats.tables.text import Row
from windfolio.formats.zones import fixed_zone

_MEANINGS = {name: measured(name, "W/m2") for name in ("ghi", "dni", "dhi")} | {
    "temp_air": measured("temperature", "degC"),
    "pressure": measured("pressure", "hPa"),
    "atmospheric_pressure": measured("pressure", "Pa"),
    "wind_direction": measured("direction", "deg"),
    "wind_speed": measured("speed", "m/s", 10),
    "windspeed100 (m/s)": measured("speed", "m/s", 100),
}
_EPW_GAPS = {"temp_air": 99.9, "atmospheric_pressure": 999_999, "wind_speed": 999, "wind_direction": 999}
_EPW_GAPS |= dict.fromkeys(("ghi", "dni", "dhi"), 9999)
Reading = tuple[pd.DataFrame, dict[str, Any]]


def _epw(iotools: Any, path: Path) -> Reading:
    with path.open(encoding="ascii") as stream:
        data, about = iotools.read_epw(stream)
    if data.index.has_duplicates:
        raise ValueError("it has several rows for one hour")
    return data.mask(data.eq(pd.Series(_EPW_GAPS).reindex(data.columns))), about


def _tmy3(iotools: Any, path: Path) -> Reading:
    data, about = iotools.read_tmy3(path)
    # pvlib puts the last hour of a leap year's 28 February at the end of the 29th.
    starts = data.index - pd.Timedelta(hours=1)
    starts -= pd.to_timedelta(1 * ((starts.month == 2) & (starts.day == 29)), unit="D")
    return data.mask(data == -9900).set_axis(starts), about


#: For each format: its first lines, its reader, and what the reader's stamps mark.
_FORMATS: dict[str, tuple[str, Callable[[Any, Path], Reading], str]] = {
    "EPW": (r"LOCATION,.*\nDESIGN CONDITIONS", _epw, "start"),
    "TMY3": (r"\d+,.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),", _tmy3, "start"),
    "SolarAnywhere": (r"\d+,.*\nObservationTime\(LST\),", lambda io, p: io.read_solaranywhere(p), "end"),
    "NSRDB": (r"Source,Location ID,.*\n.*\nYear,Month,", lambda io, p: io.read_nsrdb_psm4(p), "instant"),
    "PVGIS": (
        r"Latitude \(decimal degrees\):(.*\n){3,4}month,year",
        lambda io, p: io.read_pvgis_tmy(p, "csv", map_variables=False),
        "instant",
    ),
}


def _texts(row: Row) -> list[str]:
    return [as_text(cell) for cell in row[1][: width_of(row[1])]]


def format_of(head: Iterable[Row]) -> str | None:
    """Which of these formats starts with the rows ``head``, if any."""
    text = "\n".join(",".join(texts) for texts in map(_texts, head) if texts)
    return next((name for name, (start, *_) in _FORMATS.items() if re.match(start, text)), None)


def read_with_pvlib(format: str, rows: Iterable[Row], where: str) -> tuple[pd.DataFrame, str, Facts | None]:
    """The columns of such a file, the text above them, and its facts unless they follow from those."""
    from pvlib import iotools

    lines = [texts for texts in map(_texts, rows) if texts]
    _, reader, stamp = _FORMATS[format]
    if format == "SolarAnywhere":
        stamp = "middle" if re.search("(?i)Averaging Method: *Middle", " ".join(lines[0])) else stamp
        # pvlib needs this entry, which not every file has.
        lines[0][7:] = ["LatLon Resolution: 0"]
    # pvlib reads each format only as published, so what a spreadsheet has changed is undone first.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "published.csv")
        with path.open("w", encoding="ascii", errors="replace", newline="") as stream:
            csv.writer(stream, lineterminator="\n").writerows(
                [re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", text).replace(",", " ") for text in line]
                for line in lines
            )
        try:
            data, about = reader(iotools, path)
        except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
            cause = str(error).partition("\n")[0][:120]
            raise InputError(
                f"{where} starts like {format}, but is damaged ({cause}). Download it again."
            ) from None
    if format == "PVGIS":
        return *pvgis_year(data, about), None
    meanings = dict.fromkeys(map(str.lower, data.columns), OTHER) | _MEANINGS
    if format == "NSRDB":
        meanings["wind_speed"] = measured("speed", "m/s", 2)
    zone = fixed_zone(data.index[0].utcoffset() / pd.Timedelta(hours=1))
    facts = Facts(format, zone, stamp, latitude=about["latitude"], longitude=about["longitude"], kind="solar")
    facts.meanings = meanings
    times = data.index.tz_localize(None).rename("time")
    kept = [
        name
        for name in data
        if name.lower() in _MEANINGS or np.issubdtype(data[name].to_numpy().dtype, np.number)
    ]
    return data[kept].set_axis(times).reset_index(), "", facts


def pvgis_year(data: pd.DataFrame, about: dict[str, Any]) -> tuple[pd.DataFrame, str]:
    """A typical year of PVGIS, stamped at the moment of its irradiance, and its place as a header."""
    place = about["inputs"].get("location", about["inputs"])
    hours = place.get("irradiance time offset") or place.get("irradiance_time_offset") or 0
    times = data.index + pd.Timedelta(minutes=round(60 * hours))
    return data.set_axis(times).reset_index(), f"Latitude {place['latitude']} Longitude {place['longitude']}"
