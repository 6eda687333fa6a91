"""What each provider's tables leave unsaid, or say in a header of their own.

A provider is a function that recognises a table by its content and returns :class:`Facts`. It sees the
header as text with the cells joined by spaces, so a copy saved from a spreadsheet looks the same.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

import numpy as np

from windfolio.data.reading.meaning import Meaning, describe
from windfolio.data.reading.table import Table
from windfolio.data.reading.units import parse_unit
from windfolio.data.reading.zones import fixed_zone, parse_zone
from windfolio.errors import InputError

_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
OTHER = Meaning("other")


@dataclass
class Facts:
    """What is known about a table beyond its columns. With a ``format``, its columns are one site's."""

    format: str = ""
    zone: tzinfo | None = None
    stamp: str | None = None
    day_first: bool | None = None
    year: int | None = None
    site: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    kind: str | None = None
    rated_mw: float | None = None
    meanings: dict[str, Meaning] = field(default_factory=dict)
    #: The meaning of every column, where the columns are sites.
    of_sites: Meaning | None = None
    solar_time: bool = False


def recognise(table: Table) -> Facts:
    """The facts of the provider that wrote ``table``; none for a plain table."""
    names = [column.name for column in table.columns]
    return next((facts for provider in _PROVIDERS if (facts := provider(table, names))), Facts())


def _number(table: Table, label: str) -> float | None:
    match = re.search(rf"{label}[\s:=\"\\]*{_NUMBER}", table.preamble, re.IGNORECASE)
    return float(match[1].replace(",", ".")) if match else None


def _place(table: Table, label: str = r"(?: \([^)]*\))?") -> Facts:
    latitude, longitude = _number(table, f"latitude{label}"), _number(table, f"longitude{label}")
    return Facts(latitude=latitude, longitude=longitude)


def _in(quantity: str, unit: str, height: float | None = None, kind: str | None = None) -> Meaning:
    return Meaning(quantity, parse_unit(unit), height, kind)


def _nasa_power(table: Table, names: list[str]) -> Facts | None:
    if "NASA/POWER" not in table.preamble and names[:3] != ["YEAR", "MO", "DY"]:
        return None
    facts = replace(_place(table), format="NASA POWER", stamp="start")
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
    irradiances = {"ALLSKY_SFC_SW_DWN": "ghi", "ALLSKY_SFC_SW_DNI": "dni", "ALLSKY_SFC_SW_DIFF": "dhi"}
    for name in names:
        stated = re.search(rf"^{re.escape(name)}\s.*\(([^()]*)\)\s*$", table.preamble, re.MULTILINE)
        unit = stated[1] if stated else ""
        if name in irradiances:
            facts.meanings[name] = _in(irradiances[name], unit)
        elif name == "PS":
            facts.meanings[name] = _in("pressure", unit or "kPa")
        elif name == "WSC":
            facts.meanings[name] = _in("speed", unit or "m/s", _number(table, r"elevation \(?m?\)?\s*[:=]"))
        elif re.fullmatch(r"(WS|WD|U|V|T)\d+M", name):
            facts.meanings[name] = describe(
                name, unit or {"T": "C"}.get(name[0], "deg" if "D" in name else "m/s")
            )[0]
        else:
            facts.meanings[name] = OTHER
    return facts


def _ninja(table: Table, names: list[str]) -> Facts | None:
    header = table.preamble.lower()
    if "renewables.ninja" not in header and names[:3] != ["time", "local_time", "electricity"]:
        return None
    kind = "solar" if re.search(r"solar|\bpv\b", header) else "wind" if "wind" in header else None
    facts = Facts("Renewables.ninja", UTC, "start", kind=kind)
    if "electricity" not in names and "weather" not in header:
        return replace(facts, of_sites=_in("capacity-factor", "pu", kind=kind))
    facts.latitude, facts.longitude = _number(table, r"\blat"), _number(table, r"\blon")
    height = _number(table, r"\bheight")
    if capacity_kw := _number(table, r"\bcapacity"):
        facts.rated_mw = capacity_kw / 1000
    output = next((column.values for column in table.columns if column.name == "electricity"), np.ones(1))
    if capacity_kw is None and output.dtype.kind == "f" and np.fmax.reduce(output) <= 1:
        facts.rated_mw = 0.001
        table.notes.append("The header with the capacity is gone; the provider's default of 1 kW is assumed.")
    facts.meanings = {
        "electricity": _in("power", "kW", height, kind),
        "wind_speed": _in("speed", "m/s", height),
        "irradiance_direct": _in("poa part", "kW/m2"),
        "irradiance_diffuse": _in("poa part", "kW/m2"),
        "swgdn": _in("ghi", "W/m2"),
        "radiation_toa": OTHER,
    }
    return facts


def _open_meteo(table: Table, names: list[str]) -> Facts | None:
    header = re.search(
        rf"^latitude longitude elevation utc_offset_seconds.*\n+{' '.join([_NUMBER] * 4)}",
        table.preamble,
        re.M,
    )
    pattern = r"(wind_?speed_\d+m|temperature_2m|(shortwave|direct|diffuse)_radiation)\w* \(.*\)"
    if not header and not any(re.fullmatch(pattern, name) for name in names):
        return None
    facts = Facts("Open-Meteo", stamp="instant")
    if header:
        facts.latitude, facts.longitude, _, offset = (float(n.replace(",", ".")) for n in header.groups())
        facts.zone = fixed_zone(offset / 3600)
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


def _wind_toolkit(table: Table, names: list[str]) -> Facts | None:
    if not any(re.match(r"wind speed at \d+m", name) for name in names) or "Year" not in names:
        return None
    hours = _number(table, "Data Timezone")
    zone = None if hours is None else fixed_zone(hours)
    return replace(_place(table), format="WIND Toolkit", zone=zone, stamp="instant", kind="wind")


def _srw(table: Table, names: list[str]) -> Facts | None:
    fields = {"temperature", "pressure", "speed", "direction"}
    units = [column.unit for column in table.columns]
    if not ({name.lower() for name in names} <= fields and all(units) and "speed" in map(str.lower, names)):
        return None
    facts = Facts("SRW", stamp="start", kind="wind")
    if header := re.search(
        rf" ((?:19|20)\d\d) {_NUMBER} {_NUMBER}", table.preamble.strip().partition("\n")[0]
    ):
        facts.year = int(header[1])
        facts.latitude, facts.longitude = (float(number.replace(",", ".")) for number in header.groups()[1:])
    heights = [column.values[0] for column in table.columns]
    if not all(height > 0 and height % 0.5 == 0 for height in heights):
        raise InputError(
            f"{table.place(0)}: an SRW file needs its row of heights below the units. Put it back."
        )
    for column, height in zip(table.columns, heights, strict=True):
        column.name = f"{column.name} {height:g}m"
    table.keep(np.arange(1, len(table.lines)))
    return facts


def _pvgis(table: Table, names: list[str]) -> Facts | None:
    if not {"G(i)", "Gb(i)", "H_sun", "G(h)"} & set(names):
        return None
    facts = replace(_place(table), format="PVGIS", zone=UTC, stamp="instant", kind="solar")
    if peak_kw := _number(table, r"\(kWp\)"):
        facts.rated_mw = peak_kw / 1000
    quantities = {"G(i)": "poa", "G(h)": "ghi", "Gb(n)": "dni", "Gd(h)": "dhi"}
    quantities |= dict.fromkeys(("Gb(i)", "Gd(i)", "Gr(i)"), "poa part")
    facts.meanings = {name: _in(quantity, "W/m2") for name, quantity in quantities.items()}
    facts.meanings |= {"P": _in("power", "W", kind="solar"), "SP": _in("pressure", "Pa")}
    facts.meanings |= {"WS10m": _in("speed", "m/s", 10), "T2m": _in("temperature", "C", 2)}
    return facts


def _cams(table: Table, names: list[str]) -> Facts | None:
    helioclim = "Global Horiz" in names or "Global Inclined" in names
    if not helioclim and not {"Observation period", "Clear sky GHI"} & set(names):
        return None
    facts = replace(_place(table), format="SoDa" if helioclim else "CAMS", kind="solar")
    facts.stamp = "end" if helioclim else "start"
    reference = re.search(r"Time reference.*", table.preamble, re.IGNORECASE)
    if reference and re.search("TST|solar", reference[0]):
        facts.solar_time = True
    elif reference and (offset := re.search(r"UTC? ?([+-][\d.:]+)", reference[0])):
        facts.zone = parse_zone(offset[1])
    elif reference:
        facts.zone = UTC
    quantities = {"GHI": "ghi", "BHI": "bhi", "DHI": "dhi", "BNI": "dni"}
    quantities |= {"Global Horiz": "ghi", "Diffuse Horiz": "dhi", "Global Inclined": "poa"}
    for name in names:
        irradiation = name in quantities or re.search("TOA|[GBD][HN]I|Clear|Top of", name)
        facts.meanings[name] = _in(quantities.get(name, "other"), "Wh/m2" if irradiation else "")
    return facts


def _eskom(table: Table, names: list[str]) -> Facts | None:
    if not {"RSA Contracted Demand", "RSA Contracted Forecast", "Wind Installed Capacity"} & set(names):
        return None
    table.notes.append("Eskom states no zone or unit; South African time (UTC+2) and MW are assumed.")
    facts = Facts("Eskom", fixed_zone(2), "start", site="South Africa", kind="load")
    facts.meanings = {name: _in("other", "" if "Hours" in name else "MW") for name in names}
    facts.meanings["RSA Contracted Demand"] = _in("power", "MW", kind="load")
    for name, kind in (("Wind", "wind"), ("PV", "solar")):
        facts.meanings[name] = _in("power", "MW", kind=kind)
        facts.meanings[f"{name} Installed Capacity"] = _in("capacity", "MW", kind=kind)
    return facts


def _entsoe(table: Table, names: list[str]) -> Facts | None:
    if not any(re.search(r"Total Load( Forecast)? [(\[]MW|Actual Aggregated \[MW", name) for name in names):
        return None
    area = next((found[1] for name in names if (found := re.search(r"\] - (.+)", name))), None)
    facts = Facts("ENTSO-E", stamp="start", day_first=True, site=area)
    for name in names:
        kind = describe(name.partition(" - ")[0])[0].kind
        used = kind and "Actual" in name and "Consumption" not in name
        facts.meanings[name] = _in("power", "MW", kind=kind) if used else _in("other", "MW")
    return facts


def _toa5(table: Table, names: list[str]) -> Facts | None:
    if not table.preamble.lstrip().startswith("TOA5") and not (
        table.columns[0].unit == "TS" or "RECORD" in names
    ):
        return None
    return Facts("TOA5", stamp="end", kind="wind", meanings={"RECORD": OTHER})


def _windographer(table: Table, names: list[str]) -> Facts | None:
    marks = re.search(r"Time stamps indicate the (\w+)", table.preamble)
    if "Windographer" not in table.preamble and not marks:
        return None
    stamps = {"beginning": "start", "middle": "middle", "end": "end"}
    facts = Facts("Windographer", stamp=stamps.get(marks[1]) if marks else None, kind="wind")
    place = re.findall(rf"(?:Latitude|Longitude) = ([NSEW]) {_NUMBER}", table.preamble)
    degrees = [float(number.replace(",", ".")) * (-1 if side in "SW" else 1) for side, number in place]
    if len(degrees) == 2 and any(degrees):
        facts.latitude, facts.longitude = degrees
    return facts


def _nrg(table: Table, names: list[str]) -> Facts | None:
    channels = [name for name in names if re.match(r"Ch\d+_\w+_", name)]
    if not channels:
        return None
    facts = replace(_place(table), format="NRG", stamp="start", kind="wind")
    if zone := re.search(r"Time Zone: *((?:UTC)?[-+]?\d[\d:.]*|UTC)", table.preamble):
        facts.zone = parse_zone(zone[1])
    for name in channels:
        bare, _, unit = name.rpartition("_")
        meaning = describe(bare, unit)[0]
        # An analog channel in W/m2 may face any way, so it is used only when named.
        unplaced = meaning.quantity == "ghi" or not meaning.unit
        facts.meanings[name] = replace(meaning, quantity="other") if unplaced else meaning
    return facts


_PROVIDERS: tuple[Callable[[Table, list[str]], Facts | None], ...] = (
    _nasa_power,
    _ninja,
    _wind_toolkit,
    _srw,
    _pvgis,
    _cams,
    _eskom,
    _entsoe,
    _toa5,
    _windographer,
    _nrg,
    _open_meteo,
)
