"""The inputs as they were read, so that a wrong unit or time zone shows."""

import operator
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from windfolio.formats.source import listed
from windfolio.series.archive import Archive
from windfolio.site.candidates import Candidates

_MOST_COMPARED = 1000


def overview(candidates: Candidates) -> dict[str, dict[str, Any]]:
    """For wind, solar and load: the ``mean``, ``lowest`` and ``highest`` value, and the count of ``missing`` ones.

    ``average_day`` is the mean by hour in UTC. Wind and solar are capacity factors, and load is in MW.
    """
    technology = candidates.table["technology"]
    sets = {kind: candidates.only(technology.index[technology == kind]).cf for kind in technology.unique()}
    if candidates.load is not None:
        sets["load"] = candidates.load.to_frame()
    return {kind: _described(values) for kind, values in sets.items() if len(values.columns)}


def _described(values: pd.DataFrame | Archive) -> dict[str, Any]:
    rows = values.map_rows(_by_step) if isinstance(values, Archive) else _by_step(values.to_numpy())
    steps = pd.DataFrame(rows, values.index, ["sum", "count", "lowest", "highest"])
    hourly = steps.groupby(values.index.hour).sum()
    return {
        "mean": steps["sum"].sum() / steps["count"].sum(),
        "lowest": steps["lowest"].min(),
        "highest": steps["highest"].max(),
        "missing": int(len(steps) * len(values.columns) - steps["count"].sum()),
        "average_day": (hourly["sum"] / hourly["count"]).reindex(range(24)).tolist(),
    }


def _by_step(values: np.ndarray) -> np.ndarray:
    known = ~np.isnan(values)
    sums = values.sum(axis=1, where=known, dtype=float)
    return np.column_stack(
        [sums, known.sum(axis=1), np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)]
    )


def own_moments(cf: pd.DataFrame | Archive) -> pd.DataFrame:
    """Each site's ``mean_cf`` and ``std_cf`` over the steps that it has itself."""
    if not isinstance(cf, Archive):
        return pd.DataFrame({"mean_cf": cf.mean(), "std_cf": cf.std()}, dtype=float)
    count, total, squares = (pd.Series(sums, cf.columns) for sums in cf.reduce(_powers, operator.add))
    variance = (squares - total**2 / count) / (count - 1)
    return pd.DataFrame({"mean_cf": total / count, "std_cf": np.sqrt(variance.clip(lower=0))})


def _powers(values: np.ndarray, kept: np.ndarray, _: object) -> np.ndarray:
    own = values[1:][kept[1:]].astype(float)
    return np.array([(~np.isnan(own)).sum(axis=0), np.nansum(own, axis=0), np.nansum(own**2, axis=0)])


def twin_notes(cf: pd.DataFrame | Archive, table: pd.DataFrame) -> list[str]:
    """A note on the chosen sites that have the same series as another, and so could swap with it."""
    keys = [table["technology"], table["mean_cf"].round(7), table["std_cf"].round(7)]
    alike = table["capacity_mw"].groupby(keys)
    suspects = table.index[(alike.transform("size") > 1) & (alike.transform("max") > 0)][:_MOST_COMPARED]
    if suspects.empty:
        return []
    series = cf.take(suspects).to_frame() if isinstance(cf, Archive) else cf[suspects]
    same = defaultdict(list)
    for label, values in series.dropna().items():
        same[table["technology"][label], values.to_numpy().tobytes()].append(label)
    twins = [labels for labels in same.values() if len(labels) > 1 and table["capacity_mw"][labels].any()]
    if not twins:
        return []
    named = "; ".join(map(listed, twins[:10]))
    more = f"; and {len(twins) - 10:,} more sets" * (len(twins) > 10)
    return [
        f"These sites have identical series, so capacity can move among them at no loss: {named}{more}. "
        "The split follows their names and limits, never the order of the columns."
    ]
