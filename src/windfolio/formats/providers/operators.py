"""Load and output as system operators publish them."""

import re

from windfolio.formats.meaning import kind_named
from windfolio.formats.providers.facts import Facts, measured
from windfolio.formats.tables.table import Table
from windfolio.formats.zones import fixed_zone


def eskom(table: Table, names: list[str]) -> Facts | None:
    """Eskom's data portal: contracted demand is the load, and installed capacity grows in its own columns."""
    if not {"rsa contracted demand", "rsa contracted forecast", "wind installed capacity"} & set(names):
        return None
    table.notes.append("Eskom states no zone or unit; South African time (UTC+2) and MW are assumed.")
    facts = Facts("Eskom", fixed_zone(2), "start", site="South Africa", kind="load")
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
    area = next(
        (found[1] for column in table.columns if (found := re.search(r"\] - (.+)", column.name))), None
    )
    facts = Facts("ENTSO-E", stamp="start", day_first=True, site=area)
    for name in names:
        kind = kind_named(name.partition(" - ")[0])
        used = kind and "actual" in name and "consumption" not in name
        facts.meanings[name] = measured("power", "MW", kind=kind) if used else measured("other", "MW")
    return facts
