"""What a column or variable holds, judged by its name and unit."""

import re
import unicodedata
from dataclasses import dataclass

from windfolio.formats.units import Unit, parse_unit, split_unit

IRRADIANCES = ("ghi", "dni", "dhi", "bhi", "poa", "poa part")
STANDARD_UNITS = {
    **dict.fromkeys(("speed", "u", "v"), "m/s"),
    **dict.fromkeys(IRRADIANCES, "W/m2"),
    **dict.fromkeys(("power", "capacity"), "MW"),
    "capacity-factor": "per unit",
    "temperature": "degC",
    "pressure": "hPa",
    "direction": "deg",
    "displacement": "m",
}
_QUANTITY_OF_UNIT = {standard: quantity for quantity, standard in reversed(STANDARD_UNITS.items())} | {
    "m": "other"
}


@dataclass(frozen=True)
class Meaning:
    """The description of one variable.

    Attributes
    ----------
    quantity
        A key of ``STANDARD_UNITS``; ``"other"`` for what no model uses, such as a gust; None if unknown.
    unit
        The unit in the file, if stated.
    height_m
        Height above ground, if stated.
    kind
        ``"wind"``, ``"solar"`` or ``"load"``, where the name says whose power it is.
    stamp
        What this variable's stamps mark, where that differs from the rest of its file.
    span_hours
        The time that one value covers, where that is not the file's step.
    """

    quantity: str | None = None
    unit: Unit | None = None
    height_m: float | None = None
    kind: str | None = None
    stamp: str | None = None
    span_hours: float | None = None


def _words(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


# Earlier rows win: "wind speed std" is a spread, and "wind direction" is no speed.
_QUANTITIES = _words(
    {
        "other": "std sd stdev stddev sigma max min maximum minimum gust gusts ti turbulence humidity rh "
        "precipitation prcp precip rain batt battery voltage density record flag quality dew dewpoint "
        "forecast residual csp hydro bioenergy biomass nuclear coal gas price cloud cloudcover clear toa "
        "snow vertical apparent soil msl",
        "direction": "direction dir wd wdir winddirection winddir vane",
        "temperature": "temperature temp tamb tair temperatur",
        "pressure": "pressure pres baro",
        "capacity-factor": "cf factor capacityfactor profile",
        "capacity": "capacity installed",
        "u": "eastward uwnd ugrd",
        "v": "northward vwnd vgrd",
        "speed": "speed speeds spd ws wspd wnd windspeed velocity anem anemometer windgeschwindigkeit",
        "poa": "poa gti tilted inclined",
        "dni": "dni bni normal",
        "dhi": "dhi diffuse",
        "bhi": "bhi direct beam",
        "ghi": "ghi irradiance irradiation radiation insolation shortwave",
        "power": "power output generation production electricity energy leistung",
    }
)
_KINDS = _words(
    {
        "wind": "wind onwind offwind onshore offshore",
        "solar": "solar pv photovoltaic",
        "load": "load demand consumption last verbrauch",
    }
)
_LETTERS = {"u": "u", "v": "v", "t": "temperature", "p": "pressure"}
_FILLERS = {"at", "m", "avg", "mean", "average", "air", "surface", "global", "horizontal", "total", "tot"}
_FILLERS |= {"actual", "value", "values", "hub", "height", "relative", "of", "ambient", "active", "measured"}
_FILLERS |= {"component", "instant", "system", "import", "mast", "data", "hourly", "sky", "analog"}
_BOOMS = re.compile(r"[nsew]{1,3}|[abc]|north|south|east|west")
_CHINESE = {
    "风速": "speed",
    "风向": "direction",
    "温度": "temperature",
    "气温": "temperature",
    "气压": "pressure",
    "湿度": "humidity",
    "预测": "forecast",
    "装机容量": "capacity",
    "容量因子": "cf",
    "直射": "direct",
    "散射": "diffuse",
    "法向": "normal",
    "辐照度": "irradiance",
    "辐射": "radiation",
    "功率": "power",
    "出力": "power",
    "负荷": "load",
    "风电": "wind",
    "光伏": "solar",
    "米": "m",
    "最大": "max",
    "最小": "min",
    **dict.fromkeys(("测风塔", "轮毂", "高度", "实际", "发电", "平均", "总"), "actual"),
}
_RUN_TOGETHER = re.compile(r"(?i)(?<=\d)(m) ?([nsew]{0,2})(std|sd|max|min|avg)(?![a-z])")
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+(?:\.\d+)?|[^\W\d_A-Za-z]+")


def tokens(name: str) -> list[str]:
    """The words and numbers of a name, as written: ``Spd80mN`` has Spd, 80, m and N."""
    name = unicodedata.normalize("NFKC", name)
    if not name.isascii():
        for chinese, english in _CHINESE.items():
            name = name.replace(chinese, f" {english} ")
    return _TOKEN.findall(_RUN_TOGETHER.sub(r"\1 \2 \3", name))


def kind_named(name: str) -> str | None:
    """Whether a name, such as a sheet's, speaks of wind, solar or load alone."""
    kinds = {_KINDS.get(token.lower()) for token in tokens(name)} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def quantity_of(unit: Unit | None) -> str | None:
    """The quantity that a unit implies."""
    return _QUANTITY_OF_UNIT[unit.standard] if unit else None


def describe(name: str, unit_text: str = "") -> tuple[Meaning, str]:
    """The meaning of a name, and the part of it that was not understood, which may name a site."""
    bare, written = split_unit(name)
    unit = parse_unit(unit_text) or parse_unit(written) or (parse_unit(name) if len(name) > 1 else None)
    as_written = [] if unit and parse_unit(bare) and not written else tokens(re.sub(r"(?i)^ch\d+_", "", bare))
    words = [word.lower() for word in as_written]
    quantity = next((meaning for word, meaning in _QUANTITIES.items() if word in words), None)
    understood = {
        i for i, word in enumerate(words) if word in _QUANTITIES or word in _KINDS or word in _FILLERS
    }

    numbers = [i for i, word in enumerate(words) if word[0].isdecimal()]
    heights = [i for i in numbers if words[i + 1 : i + 2] in (["m"], ["mn"], ["ms"], ["meters"], ["metres"])]
    lettered = bool(numbers) and words[0] in _LETTERS and (bool(heights) or words[1:] in (["10"], ["100"]))
    if lettered and (quantity is None or words[0] in "uv"):
        quantity = "other" if quantity == "other" else _LETTERS[words[0]]
        understood.add(0)
    if not heights and quantity in ("speed", "direction", "u", "v", "other", "temperature"):
        heights = [i for i in numbers if 10 <= float(words[i]) <= 300]
    height = float(words[heights[0]]) if heights else None
    if heights:
        understood.add(heights[0])
        understood |= {i for i in range(heights[0] + 1, len(words)) if _BOOMS.fullmatch(words[i])}
        understood |= {i for i in range(len(words)) if words[i] in ("mn", "ms", "meters", "metres")}

    kind = kind_named(bare)
    if unit and unit.standard == "deg" and quantity == "temperature":
        unit = parse_unit("degC")
    if unit and quantity != "other" and STANDARD_UNITS.get(quantity or "") != unit.standard:
        relative_power = quantity == "power" and unit.standard == "per unit"
        quantity = quantity_of(unit) if quantity is None or relative_power else "other"
    if quantity is None and height and kind == "wind":
        quantity = "speed"
    rest = " ".join(word for i, word in enumerate(as_written) if i not in understood)
    return Meaning(quantity, unit, height or None, kind), rest
