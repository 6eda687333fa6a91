"""Units as people spell them, and their conversion to m/s, W/m2, degC, hPa, MW and per unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times ``scale`` plus ``offset``, is in ``standard``.

    An amount that is ``summed`` over its interval, such as MWh, is also divided by the interval's hours.
    """

    standard: str
    scale: float = 1.0
    offset: float = 0.0
    summed: bool = False


_SPELLINGS = {
    "m/s ms ms-1 mps m/sec metres/second meters/second metrespersecond meterspersecond 米/秒": Unit("m/s"),
    "km/h kmh kph km/hr kmh-1 kmph": Unit("m/s", 1 / 3.6),
    "kn kt kts knot knots": Unit("m/s", 1852 / 3600),
    "mph mp/h mi/h miles/hour": Unit("m/s", 0.44704),
    "ft/s": Unit("m/s", 0.3048),
    "w/m2 wm-2 wm2 w/sqm watts/m2 watts/meter2": Unit("W/m2"),
    "kw/m2 kwm-2": Unit("W/m2", 1000),
    "mj/hr mj/m2/hr mj/m2/h": Unit("W/m2", 1e6 / 3600),
    "kw-hr/m2/day kwh/m2/day": Unit("W/m2", 1000 / 24),
    "mj/m2/day": Unit("W/m2", 1e6 / 86400),
    "wh/m2 whm-2": Unit("W/m2", summed=True),
    "kwh/m2 kw-hr/m2": Unit("W/m2", 1000, summed=True),
    "j/m2 jm-2": Unit("W/m2", 1 / 3600, summed=True),
    "j/cm2": Unit("W/m2", 1e4 / 3600, summed=True),
    "kj/m2": Unit("W/m2", 1e3 / 3600, summed=True),
    "mj/m2": Unit("W/m2", 1e6 / 3600, summed=True),
    "c °c degc degreec celsius celcius degreesc degreecelsius degreescelsius": Unit("degC"),
    "k kelvin degk": Unit("degC", 1, -273.15),
    "f °f degf fahrenheit": Unit("degC", 5 / 9, -160 / 9),
    "hpa mb mbar millibar millibars": Unit("hPa"),
    "pa": Unit("hPa", 0.01),
    "kpa": Unit("hPa", 10),
    "atm": Unit("hPa", 1013.25),
    "mw 兆瓦 megawatt megawatts": Unit("MW"),
    "w": Unit("MW", 1e-6),
    "千kw 千千瓦 mwmed": Unit("MW"),
    "万kwh 万千瓦时": Unit("MW", 10, summed=True),
    "kw 千瓦": Unit("MW", 1e-3),
    "万kw 万千瓦": Unit("MW", 10),
    "gw": Unit("MW", 1e3),
    "mwh": Unit("MW", summed=True),
    "wh": Unit("MW", 1e-6, summed=True),
    "kwh": Unit("MW", 1e-3, summed=True),
    "gwh": Unit("MW", 1e3, summed=True),
    "pu p.u. p.u perunit mw/mw kw/kw kw/kwp fraction 0-1 标幺值": Unit("per unit"),
    "% percent pct": Unit("per unit", 0.01),
    "° deg degree degrees": Unit("deg"),
    "m metres meters": Unit("m"),
}
_UNITS = {spelling: unit for spellings, unit in _SPELLINGS.items() for spelling in spellings.split()}
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that ``text`` spells, alone or in brackets, or None."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")
    for candidate in (text, *reversed(_BRACKETS.findall(text))):
        if unit := _UNITS.get(re.sub(r"[\s*^_·]", "", candidate.lower())):
            return unit
        multiple = re.fullmatch(r"(0\.0*1|10+) ?([A-Za-z°].+)", candidate.strip())
        if multiple and (unit := parse_unit(multiple[2])) and unit.standard not in ("m", "deg"):
            return replace(unit, scale=unit.scale * float(multiple[1]))
    return None


def split_unit(name: str) -> tuple[str, str]:
    """A column's name without its unit, and the unit as written: ``load [MW]``, ``speed_kmh``."""
    for match in reversed(list(re.finditer(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]", name))):
        if parse_unit(match[1]):
            return (name[: match.start()].rstrip() + name[match.end() :]).strip(), match[1].strip()
    for match in re.finditer(r"[_ ,/]+(?:in )?", name):
        rest = name[match.end() :]
        # In "Farm 10 MW", the number belongs to the name.
        if (
            (len(rest) > 1 or rest == "%")
            and not re.match(r"10+ ?\D", rest)
            and not _BRACKETS.search(rest)
            and parse_unit(rest)
        ):
            return name[: match.start()], rest
    return name, ""
