"""Exports of mast loggers and of the software that reads them."""

import re
from dataclasses import replace

from windfolio.formats.meaning import describe
from windfolio.formats.providers.facts import NUMBER, OTHER, Facts, placed
from windfolio.formats.tables.table import Table
from windfolio.formats.zones import parse_zone


def toa5(table: Table, names: list[str]) -> Facts | None:
    """Campbell Scientific's TOA5: a record is stamped when it is stored, at the end of its average."""
    trimmed = table.columns[0].unit == "TS" or names[:2] == ["timestamp", "record"]
    if not (trimmed or re.search(r"(?m)^TOA5\b", table.preamble)):
        return None
    return Facts("TOA5", stamp="end", kind="wind", meanings={"record": OTHER})


def windographer(table: Table, names: list[str]) -> Facts | None:
    """Windographer: a sentence says what the stamps mark, and the position 0, 0 is a placeholder."""
    marks = re.search(r"Time stamps indicate the (\w+)", table.preamble)
    if "Windographer" not in table.preamble and not marks:
        return None
    stamps = {"beginning": "start", "middle": "middle", "end": "end"}
    facts = Facts("Windographer", stamp=stamps.get(marks[1]) if marks else None, kind="wind")
    place = re.findall(rf"(?:Latitude|Longitude) = ([NSEW]) {NUMBER}", table.preamble)
    degrees = [float(number.replace(",", ".")) * (-1 if side in "SW" else 1) for side, number in place]
    if len(degrees) == 2 and any(degrees):
        facts.latitude, facts.longitude = degrees
    return facts


def nrg(table: Table, names: list[str]) -> Facts | None:
    """NRG SymphoniePRO and LOGR: sensor, height, statistic and unit are all in a channel's name."""
    channels = [name for name in names if re.match(r"ch\d+_[a-z]+_.*_", name)]
    if not channels:
        return None
    facts = placed(table, Facts("NRG", stamp="start", kind="wind"))
    if zone := re.search(r"Time Zone: *((?:UTC)?[-+]?\d[\d:.]*|UTC)", table.preamble):
        facts.zone = parse_zone(zone[1])
    for name in channels:
        bare, _, unit = name.rpartition("_")
        meaning = describe(bare, unit)[0]
        # An analog channel in W/m2 may face any way, so it is used only when named.
        unplaced = meaning.quantity == "ghi" or not meaning.unit
        facts.meanings[name] = replace(meaning, quantity="other") if unplaced else meaning
    return facts
