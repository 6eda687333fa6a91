"""Services that deliver weather or modelled output for one point."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.meaning import Meaning, describe
from windfolio.formats.providers.facts import NUMBER, OTHER, Facts, header_number, measured, placed
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.units import parse_unit
from windfolio.formats.zones import fixed_zone, parse_zone

_POWER_IRRADIANCES = {"allsky_sfc_sw_dwn": "ghi", "allsky_sfc_sw_dni": "dni", "allsky_sfc_sw_diff": "dhi"}


def nasa_power(table: Table, names: list[str]) -> Facts | None:
    """NASA POWER: local solar time unless UTC was asked for, and units listed in the header."""
    own = any(name in _POWER_IRRADIANCES or re.fullmatch(r"(ws|wd|u|v|t)\d+m|ps", name) for name in names)
    if not ({"year", "mo", "dy"} <= set(names) or "NASA/POWER" in table.preamble) or not (
        own or "-END HEADER-" in table.preamble
    ):
        return None
    facts = placed(table, Facts("NASA POWER", stamp="start"))
    if facts.latitude is None and (named := re.search(r"(\d+)d(\d+)([NS])_(\d+)d(\d+)([EW])", table.title)):
        facts.latitude = float(f"{'-' * (named[3] == 'S')}{named[1]}.{named[2]}")
        facts.longitude = float(f"{'-' * (named[6] == 'W')}{named[4]}.{named[5]}")
    if site := re.search(r'^Site: (".*")$', table.preamble, re.MULTILINE):
        with suppress(ValueError):
            facts.site = json.loads(site[1])
    clock = re.search(r" in (UTC|LST)\b", table.preamble) or re.search(r"_(UTC|LST)\b", table.title)
    if clock and clock[1] == "UTC":
        facts.zone = UTC
    elif clock and facts.longitude is not None:
        facts.zone = fixed_zone(hours := round(facts.longitude / 15))
        table.notes.append(f"Local solar time is taken as UTC{hours:+d}, from the longitude.")
    for name in names:
        stated = re.search(rf"(?im)^{re.escape(name)}\s.*\(([^()]*)\)\s*$", table.preamble)
        unit = stated[1] if stated else ""
        if name in _POWER_IRRADIANCES:
            facts.meanings[name] = measured(_POWER_IRRADIANCES[name], unit)
        elif name == "ps":
            facts.meanings[name] = measured("pressure", unit or "kPa")
        elif found := re.fullmatch(r"(ws|wd|u|v|t)\d+m", name):
            facts.meanings[name] = describe(name, unit or {"t": "C", "wd": "deg"}.get(found[1], "m/s"))[0]
        else:
            facts.meanings[name] = measured("other", "m/s") if name == "wsc" else OTHER
    return facts


def ninja(table: Table, names: list[str]) -> Facts | None:
    """Renewables.ninja: a point's output in kW for the capacity asked for, or a country's capacity factors."""
    header = table.preamble.lower()
    if "renewables.ninja" not in header and not {"time", "local_time", "electricity"} <= set(names):
        return None
    kind = "solar" if re.search(r"solar|\bpv\b", header) else "wind" if "wind" in header else None
    facts = Facts("Renewables.ninja", UTC, "start", kind=kind)
    if "local_time" in names and "time" not in names:
        local = re.search(r"local_time in ([\w/+-]+)", table.preamble)
        facts.zone = parse_zone(local[1]) if local else None
    if "point api" not in header and "electricity" not in names and "weather" not in header:
        return replace(facts, of_sites=measured("capacity-factor", "pu", kind=kind))
    facts.latitude, facts.longitude = header_number(table, r"\blat"), header_number(table, r"\blon")
    height = header_number(table, r"\bheight")
    if capacity_kw := header_number(table, r"\bcapacity"):
        facts.rated_mw = capacity_kw / 1000
    elif "electricity" in names:
        output = table.columns[names.index("electricity")]
        if output.numeric and np.fmax.reduce(output.values) <= 1:
            facts.rated_mw = 0.001
            table.notes.append("The header with the capacity is gone; the default of 1 kW is assumed.")
    facts.meanings = {
        "electricity": measured("power", "kW", height, kind),
        "wind_speed": measured("speed", "m/s", height),
        "irradiance_direct": measured("poa part", "kW/m2"),
        "irradiance_diffuse": measured("poa part", "kW/m2"),
        "swgdn": measured("ghi", "W/m2"),
    }
    return facts


def open_meteo(table: Table, names: list[str]) -> Facts | None:
    """Open-Meteo: one fixed offset for the whole series, and radiation of the hour before the stamp."""
    place = rf"(?m)^latitude longitude elevation utc_offset_seconds.*\n+{' '.join([NUMBER] * 4)}"
    header = re.search(place, table.preamble)
    typical = r"(wind_?speed_\d+m|temperature_2m|(shortwave|direct|diffuse)_radiation)\w* \(.*\)"
    if not header and not any(re.fullmatch(typical, name) for name in names):
        return None
    facts = Facts("Open-Meteo", stamp="instant" if header else None)
    if header:
        facts.latitude, facts.longitude, _, offset = (float(n.replace(",", ".")) for n in header.groups())
        facts.zone = fixed_zone(offset / 3600)
    elif "location_id" in names:
        _locate_rows(table, table.columns[names.index("location_id")], facts)
    for name in names:
        meaning = describe(name)[0]
        if meaning.quantity == "speed" and not meaning.unit:
            meaning = replace(meaning, unit=parse_unit("km/h"))
            table.notes.append(f"{name!r} has lost its unit; the provider's default of km/h is assumed.")
        if "terrestrial" in name:
            meaning = OTHER
        elif re.search("radiation|irradiance", name) and not re.search("_instant|_sum", name):
            meaning = replace(meaning, stamp="end")
        facts.meanings[name] = meaning
    return facts


def _locate_rows(table: Table, ids: Column, facts: Facts) -> None:
    """Give each row the place and the offset that the header lists for its ``location_id``."""
    lines = re.findall(rf"(?m)^(\d+) {NUMBER} {NUMBER} \S+ {NUMBER}(?: |$)", table.preamble)
    places = {key: [float(number.replace(",", ".")) for number in numbers] for key, *numbers in lines}
    if not set(ids.values) <= set(places):
        raise InputError(
            f"{table.where} holds several Open-Meteo locations, but not their list. Put its first lines back."
        )
    codes, keys = pd.factorize(ids.values)
    latitude, longitude, seconds = np.array([places[key] for key in keys])[codes].T
    ids.values = np.array([f"{table.title} {key}" for key in keys], dtype=object)[codes]
    table.columns += [Column("latitude", latitude), Column("longitude", longitude)]
    facts.stamp, facts.offsets = "instant", seconds / 60


def era5(table: Table, names: list[str]) -> Facts | None:
    """ERA5 as a table, from the time-series service or from a NetCDF file: UTC, in the units of the grids."""
    if not ({"u100", "v100"} <= set(names) or {"u10", "v10"} <= set(names) or "ssrd" in names):
        return None
    if "valid_time" not in names and "ssrd" not in names:
        return None
    facts = Facts("ERA5", UTC, "instant")
    facts.meanings = {name: describe(name, "m/s")[0] for name in ("u10", "v10", "u100", "v100")}
    facts.meanings |= {"t2m": Meaning("temperature", height_m=2), "sp": measured("pressure", "Pa")}
    for name, quantity in (("ssrd", "ghi"), ("fdir", "bhi")):
        facts.meanings[name] = Meaning(quantity, parse_unit("J/m2"), stamp="end", span_hours=1)
    return facts


def wind_toolkit(table: Table, names: list[str]) -> Facts | None:
    """The WIND Toolkit's CSV: the zone of the data, not that of the site, applies."""
    if not any(re.match(r"wind speed at \d+ ?m", name) for name in names) or "year" not in names:
        return None
    hours = header_number(table, "Data Timezone")
    zone = None if hours is None else fixed_zone(hours)
    return placed(table, Facts("WIND Toolkit", zone, "instant", kind="wind"))


def srw(table: Table, names: list[str]) -> Facts | None:
    """SAM's wind resource file: a row of heights, then one row an hour, with no stamps."""
    fields = {"temperature", "temp", "pressure", "pres", "speed", "direction", "dir"}
    if not (set(names) <= fields and "speed" in names and all(column.unit for column in table.columns)):
        return None
    facts = Facts("SRW", stamp="start", kind="wind")
    if header := re.search(rf" ((?:19|20)\d\d) {NUMBER} {NUMBER}", table.preamble):
        facts.year = int(header[1])
        facts.latitude, facts.longitude = (float(number.replace(",", ".")) for number in header.groups()[1:])
    heights = [column.values[0] for column in table.columns]
    if not all(
        column.numeric and column.values[0] > 0 and column.values[0] % 0.5 == 0 for column in table.columns
    ):
        raise InputError(
            f"{table.place(0)}: an SRW file needs its row of heights below the units. Put it back."
        )
    for column, height in zip(table.columns, heights, strict=True):
        column.name = f"{column.name} {height:g}m"
    table.keep(np.arange(1, len(table.lines)))
    return facts


def pvgis(table: Table, names: list[str]) -> Facts | None:
    """PVGIS: UTC, with irradiance already on the tilted plane."""
    if not {"g(i)", "gb(i)", "h_sun", "g(h)"} & set(names):
        return None
    facts = placed(table, Facts("PVGIS", UTC, "instant", kind="solar"))
    if named := re.search(rf"_{NUMBER}_{NUMBER}_[A-Z]+\d*_(?:{NUMBER}kWp)?", table.title):
        # A file that has lost its header still has the place and the peak power in its name.
        facts.latitude, facts.longitude = (
            facts.latitude or float(named[1]),
            facts.longitude or float(named[2]),
        )
    if peak_kw := header_number(table, r"\(kWp\)") or (named and named[3] and float(named[3])):
        facts.rated_mw = peak_kw / 1000
    quantities = {"g(i)": "poa", "g(h)": "ghi", "gb(n)": "dni", "gd(h)": "dhi"}
    quantities |= dict.fromkeys(("gb(i)", "gd(i)", "gr(i)"), "poa part")
    facts.meanings = {name: measured(quantity, "W/m2") for name, quantity in quantities.items()}
    facts.meanings |= {"p": measured("power", "W", kind="solar"), "sp": measured("pressure", "Pa")}
    facts.meanings |= {"ws10m": measured("speed", "m/s", 10), "t2m": measured("temperature", "C", 2)}
    return facts


def cams(table: Table, names: list[str]) -> Facts | None:
    """CAMS, and HelioClim from SoDa: Wh/m2 in each step, in universal or true solar time."""
    helioclim = "global horiz" in names or "global inclined" in names
    period = next(
        (c for c, name in zip(table.columns, names, strict=True) if name == "observation period"), None
    )
    intervals = period is not None and bool(re.search(r":[\d.]+/\d", str(period.values[0])))
    if not (helioclim or intervals or {"toa", "clear sky ghi", "clear sky bhi"} <= set(names)):
        return None
    facts = placed(table, Facts("SoDa", stamp="end") if helioclim else Facts("CAMS", stamp="start"))
    facts.kind = "solar"
    reference = re.search(r"(?i)Time reference.*", table.preamble)
    if reference and re.search("TST|solar", reference[0]):
        facts.solar_time = True
    elif reference:
        offset = re.search(r"UTC? ?([+-][\d.:]+)", reference[0])
        facts.zone = parse_zone(offset[1]) if offset else UTC
    quantities = {"ghi": "ghi", "bhi": "bhi", "dhi": "dhi", "bni": "dni"}
    quantities |= {"global horiz": "ghi", "diffuse horiz": "dhi", "global inclined": "poa"}
    for name, column in zip(names, table.columns, strict=True):
        if name in quantities or re.search("toa|[gbd][hn]i|clear|top of|horiz|inclined|reflected", name):
            unit = column.unit if parse_unit(column.unit) else "Wh/m2"
            facts.meanings[name] = measured(quantities.get(name, "other"), unit)
        elif not (helioclim and name == "temperature"):
            facts.meanings[name] = OTHER
    return facts
