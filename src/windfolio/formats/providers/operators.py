"""Load and output as system operators publish them."""

import re
from zoneinfo import ZoneInfo

from windfolio.formats.meaning import kind_named
from windfolio.formats.providers.facts import OTHER, Facts, measured
from windfolio.formats.tables.table import Table
from windfolio.formats.zones import fixed_zone


def eskom(table: Table, names: list[str]) -> Facts | None:
    """Eskom's data portal: contracted demand is the load, and installed capacity grows in its own columns."""
    own = {"rsa contracted demand", "rsa contracted forecast", "eskom_ocgt_generation"} & set(names)
    if not (own or ("wind installed capacity" in names and "date time hour beginning" in names)):
        return None
    table.notes.append("Eskom states no zone or unit; South African time (UTC+2) and MW are assumed.")
    facts = Facts("Eskom", fixed_zone(2), "start", site="South Africa")
    facts.kind = "load" if "rsa contracted demand" in names else None
    facts.meanings = {name: measured("other", "" if "hours" in name else "MW") for name in names}
    facts.meanings["rsa contracted demand"] = measured("power", "MW", kind="load")
    for name, kind in (("wind", "wind"), ("pv", "solar")):
        facts.meanings[name] = measured("power", "MW", kind=kind)
        facts.meanings[f"{name} installed capacity"] = measured("capacity", "MW", kind=kind)
    return facts


def entsoe(table: Table, names: list[str]) -> Facts | None:
    """The ENTSO-E Transparency Platform: the actual values, in the zone that the time column names."""
    if not any(re.search(r"total load( forecast)? [(\[]mw|actual aggregated \[mw", name) for name in names):
        return None
    if not any("actual" in name or "day-ahead" in name for name in names):
        return None
    area = next(
        (found[1] for column in table.columns if (found := re.search(r"\] - (.+)", column.name))), None
    )
    facts = Facts("ENTSO-E", stamp="start", day_first=True, site=area)
    for name in names:
        kind = kind_named(name.partition(" - ")[0])
        used = kind and "actual" in name and "consumption" not in name
        facts.meanings[name] = measured("power", "MW", kind=kind) if used else measured("other", "MW")
    return facts


def neso(table: Table, names: list[str]) -> Facts | None:
    """Britain's demand data: ND is the load, and periods count the half hours of the British day."""
    if not {"settlement_date", "settlement_period", "nd"} <= set(names):
        return None
    facts = Facts("NESO", ZoneInfo("Europe/London"), site="Great Britain", kind="load")
    facts.meanings = {name: measured("other", "MW") for name in names}
    facts.meanings["nd"] = measured("power", "MW", kind="load")
    for kind in ("wind", "solar"):
        facts.meanings[f"embedded_{kind}_generation"] = measured("power", "MW", kind=kind)
        facts.meanings[f"embedded_{kind}_capacity"] = measured("capacity", "MW", kind=kind)
    return facts


def gefcom(table: Table, names: list[str]) -> Facts | None:
    """The wind track of GEFCom2014: a farm's metered output per unit, beside a forecast of its wind."""
    winds = ("u10", "v10", "u100", "v100")
    if not {"zoneid", "targetvar", *winds} <= set(names):
        return None
    zones = set(table.columns[names.index("zoneid")].values)
    facts = Facts("GEFCom2014", site=str(zones.pop()) if len(zones) == 1 else None, kind="wind")
    facts.meanings = {name: measured(name[0], "m/s", float(name[1:])) for name in winds}
    facts.meanings["targetvar"] = measured("capacity-factor", "pu", kind="wind")
    return facts


def aemo(table: Table, names: list[str]) -> Facts | None:
    """Australia's price and demand files: market time is UTC+10, and a stamp ends its interval."""
    if not {"settlementdate", "totaldemand", "rrp"} <= set(names):
        return None
    facts = Facts("AEMO", fixed_zone(10), "end", kind="load")
    facts.meanings = dict.fromkeys(names, OTHER) | {"totaldemand": measured("power", "MW", kind="load")}
    return facts
