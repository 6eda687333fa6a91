"""Several columns of load become one. Only the parts of one whole are summed."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.meaning import NEVER_PLACES, kind_named, words_of
from windfolio.formats.source import Source, listed
from windfolio.series.variables import flags_naming

_WHOLES = {"total", "sum", "gesamt", "合计", "总计", "全网"}
_MEASURED = {
    "actual",
    "real",
    "time",
    "realtime",
    "rt",
    "measured",
    "metered",
    "observed",
    "base",
    "reference",
}
#: A heading that differs from the others by these words alone names a version of the load, and no region.
_ACCOUNTS = _MEASURED | {"da", "day", "ahead", "gross", "net", "market", "low", "medium", "high", "scenario"}
_ACCOUNTS |= {"corrected", "adjusted", "estimated", "expected", "planned", "operational", "underlying", "tsd"}
_ACCOUNTS |= {"transparency", "statistics"}
_SUPPLY = {"generation", "production", "output", "power", "erzeugung"}
_PLACES = {"north", "south", "east", "west", "central", "zone", "region", "area", "bus", "node", "feeder"}
#: A published total misses its parts by their rounding, and by a few corrected hours.
_ROUNDING = 0.005
_MOST_SEARCHED = 80


def total_load(
    loads: pd.DataFrame, source: Source, chosen: bool, notes: list[str]
) -> tuple[pd.Series, pd.DataFrame]:
    """The whole load in MW, and its parts. If the user has ``chosen`` the columns, they are not doubted."""
    if len(loads) >= 48 and len(sparse := loads.columns[loads.count() < 0.02 * loads.count().max()]):
        notes.append(f"Almost empty, and so no part of the load: {listed(sparse)}.")
        loads = loads.drop(columns=sparse)
    if loads.shape[1] == 1:
        return loads.iloc[:, 0].rename("load_mw"), loads
    sample = loads.dropna()
    sample = sample.iloc[:: len(sample) // 2000 + 1]
    largest = loads.mean().idxmax()
    sums = _sums_of_others(sample)
    parts = loads.drop(columns=[*sums, largest], errors="ignore")
    share = (sample[largest] / sample[parts.columns].sum(axis=1)).replace(np.inf, np.nan).dropna()
    if parts.shape[1] > 1 and len(share) and (share - 1).abs().quantile(0.8) < _ROUNDING:
        notes.append(
            f"The load is {largest!r}, which is the sum of {listed(parts.columns)}; they are not added to it."
        )
        return loads[largest].rename("load_mw"), parts
    if not chosen and (whole := _named_whole(list(loads.columns), largest)):
        notes.append(f"The load is {whole!r}, by its name. Not used: {listed(loads.columns.drop(whole))}.")
        return loads[whole].rename("load_mw"), loads[[whole]]
    if sums:
        notes.append(f"Sums of other columns, and so not added again: {listed(sums)}.")
        loads, sample = loads.drop(columns=sums), sample.drop(columns=sums)
    # A model's loads are parts by definition.
    if not chosen and source.format != "PyPSA" and len(sample) >= 24 and (doubt := _doubt(sample, share)):
        reason, likely = doubt
        raise InputError(
            f"{source.where}: its columns {listed(loads.columns, 12)} may not be parts of one load, because {reason}. "
            f"Name each column to be summed, such as {flags_naming('--for-load column=', likely)}."
        )
    notes.append(
        f"The load is the sum of {listed(loads.columns)}; choose among them with --for-load column=NAME."
    )
    return loads.sum(axis=1, skipna=False).rename("load_mw"), loads


def _named_whole(names: list[str], largest: str) -> str | None:
    """The largest column if it is headed "Total", or the only one that is headed "Load" and nothing else."""
    own = {name: {w for w in words_of(name) if kind_named(w) != "load"} - {"mw", "system"} for name in names}
    if [name for name in names if own[name] and own[name] <= _WHOLES] == [largest]:
        return largest
    named = [name for name in names if kind_named(name) == "load"]
    return named[0] if len(named) == 1 and not own[named[0]] else None


def _sums_of_others(sample: pd.DataFrame) -> list[str]:
    """The columns that are the sum of two or more smaller ones, such as a region's beside its zones."""
    from scipy.optimize import nnls

    if not 3 <= sample.shape[1] <= min(_MOST_SEARCHED, len(sample) // 4):
        return []
    parts: list[str] = []
    sums: list[str] = []
    for name in sample.mean().sort_values(kind="stable").index:
        own, others = sample[name].to_numpy(float), sample[parts].to_numpy(float)
        taken = (
            nnls(others, own, maxiter=100 * len(parts))[0] > 0.5
            if len(parts) > 1
            else np.zeros(len(parts), bool)
        )
        # Tighter than for the whole, since among many subsets one may come near by chance.
        near = np.abs(others[:, taken].sum(axis=1) - own) < _ROUNDING / 5 * np.abs(own)
        (sums if taken.sum() > 1 and near.mean() > 0.9 else parts).append(name)
    return sums


def _doubt(sample: pd.DataFrame, share: pd.Series) -> tuple[str, list[str]] | None:
    """Why the columns seem no parts of one whole, and those that are most likely meant."""
    names, size = list(sample.columns), sample.abs().mean()
    largest = size.idxmax()
    shared = set.intersection(*(set(words_of(name)) for name in names))
    own = {name: set(words_of(name)) - shared - {"load", "demand", "total"} for name in names}
    accounts = [name for name in names if _is_account(own[name])]
    if accounts:
        measured = [name for name in names if own[name] <= _MEASURED][:1]
        likely = measured or [name for name in names if name not in accounts] or names[:1]
        return f"a heading such as {accounts[0]!r} names a version of a load", likely
    years = [int(word) for words in own.values() for word in words if re.fullmatch(r"(19|20)\d\d", word)]
    # Buses have such numbers too, but neither round ones nor loads of one size.
    if len(set(years)) == len(names) and (
        size.min() > 0.8 * size.max() or not any(year % 5 for year in years)
    ):
        return "their headings are years", names[:1]
    if len(names) > 2 and len(share) and 0.98 < share.median() < 1.1 and share.std() < 0.015:
        return f"{largest!r} is {share.median():.1%} of the sum of the others", [largest]
    # Load never turns negative and seldom halves, unlike a flow, a price or the output of wind and sun.
    wild = (sample.std() > 0.5 * size) | ((sample < 0).mean() > 0.05)
    if (odd := list(size.index[wild & (size > 0.002 * size.sum())])) and not wild.all():
        return f"the values of {listed(odd)} swing far more than a load does", list(size.index[~wild])
    named = [name for name in names if kind_named(name) == "load"]
    supply = [name for name in names if name not in named and own[name] & _SUPPLY]
    if supply and len(supply) < len(names) and (named or not any(own[name] & {"power"} for name in supply)):
        return f"{supply[0]!r} is headed as generation", named or [
            name for name in names if name not in supply
        ]
    steady = sample.std() == 0
    if 0 < size[~steady].sum() < size[steady].sum():
        return f"{size[steady].idxmax()!r} is constant, and larger than those that vary", list(
            size.index[~steady]
        )
    for first, second in combinations(names, 2) if len(names) <= 4 else ():
        # Headings that name two places outweigh a likeness of the values.
        apart = own[first] and own[second] and (own[first] & _PLACES) != (own[second] & _PLACES)
        numbered = shared & _PLACES and all(
            len(word) == 1 or word.isdecimal() for word in own[first] | own[second]
        )
        if not (apart or numbered) and _are_twins(sample[first], sample[second]):
            return f"{first!r} and {second!r} are as alike as two accounts of one load", [first]
    return None


def _is_account(words: set[str]) -> bool:
    """Whether the words by which a heading differs from the others name a version, such as a forecast."""
    abridged = len(words) > 1 and words & {"fc", "pred", "prog"}
    return bool(words) and bool(words <= _ACCOUNTS or words & NEVER_PLACES or abridged)


def _are_twins(first: pd.Series, second: pd.Series) -> bool:
    """Whether two loads nearly agree, or are of one size and share every wobble, as no two regions do."""
    apart = (first - second).abs().mean() / max(first.abs().mean(), second.abs().mean(), 1e-9)
    # One profile scaled to each region is usual in models.
    if apart > 0.2 or np.allclose(first * second.mean(), second * first.mean(), rtol=2e-3):
        return False
    ramps = pd.concat([first, second], axis=1).diff().dropna()
    wobbles = (ramps - ramps.groupby(ramps.index.hour).transform("mean")).to_numpy()
    sizes = np.linalg.norm(wobbles, axis=0)
    return bool(apart < 0.025 or wobbles[:, 0] @ wobbles[:, 1] > 0.97 * sizes.prod() > 1e-9)
