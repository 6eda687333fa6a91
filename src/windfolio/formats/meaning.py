"""What a column or variable holds, judged by its name and unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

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


# No place is named after these.
_NEVER_PLACES = (
    "forecast forecasts forecasted prevision prevista previsao prognose prognostizierte predicted status rpm "
    "availability curtailment curtailed setpoint residual residuallast humidity precipitation stddev stdev "
    "turbulence albedo interchange interconnector azimuth zenith lmp rrp voltage "
    "fcst scheduled prediction "
)
# These seldom stand in a place's name, and then with capitals: Price Hill.
_SELDOM_PLACES = (
    "price prices preis prix precio cost costs flow flows exchange export exports imports pitch yaw rating "
    "rated nominal weight weights weighting flag quality count loss losses frequency freq pumping mask ptid "
    "reserve emissions "
)
NEVER_PLACES = frozenset(_NEVER_PLACES.split())
SELDOM_PLACES = frozenset([*_SELDOM_PLACES.split(), "temperature", "pressure", "direction", "capacity"])
# Earlier rows win: "wind speed std" is a spread, and "wind direction" is no speed.
_QUANTITIES = _words(
    {
        "other": "std sd sigma max min maximum minimum gust gusts ti rh prcp precip rain batt battery density "
        "record dew dewpoint csp hydro bioenergy biomass nuclear coal gas cloud cloudcover clear clearsky "
        "clrsky toa extraterrestrial snow vertical apparent soil msl thermal longwave infrared oil lignite "
        "ocgt ccgt geothermal pumped storage supply usage rotor ice roughness shear friction wave pumpspeicher "
        "biomasse wasserkraft kernenergie braunkohle steinkohle erdgas fioul charbon gaz nucleaire "
        "hydraulique pompage bioenergies ech taux " + _NEVER_PLACES + _SELDOM_PLACES,
        "direction": "direction dir wd wdir winddirection winddir vane windrichtung",
        "temperature": "temperature temp tamb tair temperatur temperatura bulb drybulb",
        "pressure": "pressure pres baro",
        "capacity-factor": "cf factor capacityfactor profile",
        "capacity": "capacity installed",
        "u": "eastward uwnd ugrd",
        "v": "northward vwnd vgrd",
        "speed": "speed speeds spd ws wspd wnd windspeed velocity anem anemometer windgeschwindigkeit",
        "poa": "poa gti tilted inclined plane",
        "dni": "dni bni normal",
        "dhi": "dhi diffuse",
        "bhi": "bhi direct beam",
        "ghi": "ghi irradiance irradiation radiation insolation shortwave",
        "power": "power output generation production electricity energy leistung",
    }
)
_RANKS = {word: rank for rank, word in enumerate(_QUANTITIES)}
# These change the quantity that they stand beside into one that no model uses.
_QUALIFIERS = {"temperature": {"cell", "module", "panel", "water", "sea", "wet", "gearbox", "bearing"}}
_QUALIFIERS |= {"power": {"reactive"}, "speed": {"generator", "current"}, "ghi": {"net", "reflected"}}
_KINDS = _words(
    {
        "wind": "wind onwind offwind onshore offshore eolien eolica",
        "solar": "solar pv photovoltaic photovoltaik solaire",
        "load": "load loads demand consumption last verbrauch netzlast stromverbrauch consommation demanda "
        "consumo carga",
    }
)
_LETTERS = {"u": "u", "v": "v", "t": "temperature", "p": "pressure"}
_FILLERS = {"at", "m", "avg", "mean", "average", "air", "surface", "global", "horizontal", "total", "tot"}
_FILLERS |= {"actual", "value", "values", "hub", "height", "relative", "of", "ambient", "active", "measured"}
_FILLERS |= {"component", "instant", "system", "import", "mast", "data", "hourly", "sky", "analog"}
_FILLERS |= {"array", "gesamt", "originalauflosungen", "berechnete", "auflosungen", "ahead", "spot", "dry"}
_FILLERS |= {"eur", "usd", "gbp", "downwards", "downwelling"}
_METRES = ("m", "mn", "ms", "meter", "metre", "meters", "metres")
_BOOMS = re.compile(r"[nsew]{1,3}|[abc]|north|south|east|west")
_CHINESE = {
    "风速": "speed",
    "风向": "direction",
    "温度": "temperature",
    "气温": "temperature",
    "气压": "pressure",
    "湿度": "humidity",
    **dict.fromkeys(("预测", "予測", "予想"), "forecast"),
    **dict.fromkeys(("电价", "价格"), "price"),
    "状态": "status",
    "使用率": "usage",
    "供給力": "supply",
    "需要": "load",
    "風力": "wind",
    "太陽光": "solar",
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
    **dict.fromkeys(
        ("测风塔", "轮毂", "高度", "实际", "发电", "平均", "总", "当日", "実績", "値", "発電"), "actual"
    ),
}
_RUN_TOGETHER = re.compile(r"(?i)(?<=\d)(m) ?([nsew]{0,2})(std|sd|max|min|avg)(?![a-z])")
_TOKEN = re.compile(r"[A-ZÀ-ÖØ-Þ]+(?![a-zß-öø-ſ])|[A-ZÀ-ÖØ-Þ]?[a-zß-öø-ſ]+|\d+(?:\.\d+)?|[^\W\d_A-Za-z]+")
_GLUED = re.compile(r"(?i)(?<=[a-z]{3})(demand|forecast|price)(?![a-z])")


def tokens(name: str) -> list[str]:
    """The words and numbers of a name, as written: ``Spd80mN`` has Spd, 80, m and N."""
    name = unicodedata.normalize("NFKC", name)
    if not name.isascii():
        for chinese, english in _CHINESE.items():
            name = name.replace(chinese, f" {english} ")
    return _TOKEN.findall(_GLUED.sub(r" \1", _RUN_TOGETHER.sub(r"\1 \2 \3", name)))


def words_of(name: str) -> list[str]:
    """The :func:`tokens` of a name in lower case and without accents."""
    return [_plain(token) for token in tokens(name)]


def _plain(token: str) -> str:
    return (
        token.lower()
        if token.isascii()
        else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", token)).lower()
    )


def kind_named(name: str) -> str | None:
    """Whether a name, such as a sheet's, speaks of wind, solar or load alone."""
    kinds = set(map(_KINDS.get, words_of(name))) - {None}
    return kinds.pop() if len(kinds) == 1 else None


def quantity_of(unit: Unit | None) -> str | None:
    """The quantity that a unit implies."""
    return _QUANTITY_OF_UNIT[unit.standard] if unit else None


def label_of(meaning: Meaning) -> str:
    """A meaning in words, such as "speed at 80 m" or "solar capacity factor"."""
    height = f"at {meaning.height_m:g} m" if meaning.height_m else None
    return " ".join(filter(None, (meaning.kind, (meaning.quantity or "values").replace("-", " "), height)))


@lru_cache(maxsize=2**16)
def describe(name: str, unit_text: str = "") -> tuple[Meaning, str]:
    """The meaning of a name, and the part of it that was not understood, which may name a site."""
    bare, written = split_unit(name)
    unit = parse_unit(unit_text) or parse_unit(written) or (parse_unit(name) if len(name) > 1 else None)
    as_written = [] if unit and parse_unit(bare) and not written else tokens(re.sub(r"(?i)^ch\d+_", "", bare))
    words = [_plain(word) for word in as_written]
    telling = min(_RANKS.keys() & set(words), key=_RANKS.__getitem__, default="")
    quantity = _QUANTITIES.get(telling)
    known = [word in _QUANTITIES or word in _KINDS or word in _FILLERS for word in words]
    understood = {i for i, is_known in enumerate(known) if is_known}
    if _QUALIFIERS.get(quantity or "", set()) & set(words) or ("net", "load") in pairwise(
        _KINDS.get(word, word) for word in words
    ):
        quantity = "other"
    if quantity == "poa" and {"direct", "beam", "diffuse"} & set(words):
        quantity = "poa part"
    if quantity is None and "component" in words and (axes := [w for w in words if w in ("u", "v")]):
        quantity = axes[0]
        understood.add(words.index(quantity))

    numbers = [i for i, word in enumerate(words) if word[0].isdecimal()]
    heights = [i for i in numbers if i + 1 < len(words) and words[i + 1] in _METRES]
    lettered = bool(numbers) and words[0] in _LETTERS and (bool(heights) or words[1:] in (["10"], ["100"]))
    if lettered and (quantity is None or words[0] in "uv"):
        quantity = "other" if quantity == "other" else _LETTERS[words[0]]
        understood.add(0)
    if not heights and quantity in ("speed", "direction", "u", "v", "other", "temperature"):
        # In "T12 speed", the number belongs to the turbine.
        named = range(1, words.index(telling)) if telling and not lettered else ()
        heights = [
            i
            for i in numbers
            if 10 <= float(words[i]) <= 300 and (i not in named or known[i - 1] or i - 1 in numbers)
        ]
    height = float(words[heights[0]]) if heights else None
    if heights:
        understood.add(heights[0])
        understood |= {i for i in range(heights[0] + 1, len(words)) if _BOOMS.fullmatch(words[i])}
        understood |= {i for i in range(len(words)) if words[i] in _METRES}

    kind = kind_named(bare)
    if unit and unit.standard == "deg" and quantity == "temperature":
        unit = parse_unit("degC")
    if unit and quantity != "other" and STANDARD_UNITS.get(quantity or "") != unit.standard:
        relative_power = quantity == "power" and unit.standard == "per unit"
        quantity = quantity_of(unit) if quantity is None or relative_power else "other"
    if quantity is None and height and kind == "wind":
        quantity = "speed"
    left = [word for i, word in enumerate(as_written) if i not in understood]
    as_it_stands = re.search(r"[\W_]*".join(map(re.escape, left)), bare)
    rest = as_it_stands[0] if as_it_stands else " ".join(left)
    return Meaning(quantity, unit, height or None, kind), rest
