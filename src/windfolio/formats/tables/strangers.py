"""Columns that stand among sites and are none, such as a status, a price or a row count."""

import re
from collections import Counter

import numpy as np

from windfolio.formats.meaning import NEVER_PLACES, SELDOM_PLACES, Meaning, describe, tokens, words_of
from windfolio.formats.tables.table import Column

_NO_OUTPUT = ("other", "direction", "temperature", "pressure", "capacity")
_OUTPUT = ("power", "capacity-factor", "speed")
_PART_OF_PLACE = re.compile(r".|[ivx]+|(north|south)?(east|west)?|ext(ension)?|phase|new|old|upper|lower")
# Towns, states and cantons go by these names.
_ALSO_PLACES = {"price", "max", "min", "rain", "snow", "wave", "ice", "sd", "ti", "rh", "wd", "ech", "dir"}


def strangers(columns: list[Column]) -> dict[str, str]:
    """By heading, why a column of a wide table is no site. Price Hill is one, if its values fit the others'."""
    described = {column.name: describe(column.name) for column in columns}
    found = {column.name: "it counts the rows" for column in columns if _counts_rows(column.values)}
    found |= _details_of_sites(described)
    doubtful = [c for c in columns if described[c.name][0].quantity in _NO_OUTPUT and c.name not in found]
    suspects = {*found, *(column.name for column in doubtful)}
    plain = [column for column in columns if column.name not in suspects]
    if not plain:
        return {}
    sites = {described[column.name][1] for column in plain} - {""}
    repeats = Counter(_beside_site(column.name, described[column.name][1]) for column in doubtful)
    usual = np.array([_shape(column.values) for column in plain[:200]]) if doubtful else np.empty(0)
    for column in doubtful:
        name, site, words = column.name, described[column.name][1], words_of(column.name)
        alike = _is_like(_shape(column.values), usual)
        says = _beside_site(name, site)
        if NEVER_PLACES.intersection(words):
            stranger = True
        elif not site:
            fits = name.istitle() or np.median([len(other.name) for other in plain]) <= 3
            stranger = not (alike and fits and name.lower() in _ALSO_PLACES)
        elif site in sites and (repeats[says] > 1 or site in described or not (name.istitle() and alike)):
            stranger = True
        elif SELDOM_PLACES.intersection(words):
            stranger = not (alike and (name.istitle() or words[0] in SELDOM_PLACES))
        else:
            # "Coal Creek" may be any size, but beside capacity factors it is one too.
            stranger = not alike and bool(np.nanmax(usual[:, 3], initial=0) <= 1.05)
        if stranger:
            found[name] = f"its heading says {says!r}"
    return found


def _details_of_sites(described: dict[str, tuple[Meaning, str]]) -> dict[str, str]:
    """Beside "T1 power" and "T2 power", a word that follows both T1 and T2 names something else of theirs."""
    sites = {
        tuple(words_of(rest)) for meaning, rest in described.values() if rest and meaning.quantity in _OUTPUT
    }
    details = {}
    for name, (_, rest) in described.items() if sites else ():
        words = tuple(words_of(rest))
        extra = next((words[cut:] for cut in range(1, len(words)) if words[:cut] in sites), ())
        if any(word.isalpha() and not _PART_OF_PLACE.fullmatch(word) for word in extra):
            details[name] = " ".join(extra)
    repeats = Counter(details.values())
    return {name: f"its heading says {extra!r}" for name, extra in details.items() if repeats[extra] > 1}


def _beside_site(name: str, site: str) -> str:
    own = set(tokens(site))
    return " ".join(word for word in tokens(name) if word not in own).lower() or re.sub(r"\s+", " ", name)


def _counts_rows(values: np.ndarray) -> bool:
    return len(values) >= 100 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _shape(values: np.ndarray) -> tuple[float, ...]:
    """The mean, the spread as a share of it, the lowest and the highest value."""
    known = values[~np.isnan(values)]
    if not known.any():
        return (np.nan,) * 4
    return known.mean(), known.std() / np.abs(known).mean(), known.min(), known.max()


def _is_like(own: tuple[float, ...], others: np.ndarray) -> bool:
    low, high = np.fmin.reduce(others), np.fmax.reduce(others)
    if high[3] <= 1.05:
        return own[2] >= -0.05 and own[3] <= 1.05 and own[1] >= low[1] / 2.5
    signed = own[2] < -0.05 * own[3] and low[2] >= 0
    return not signed and low[0] / 10 <= own[0] <= 10 * high[0] and low[1] / 2 <= own[1] <= 2 * high[1]
