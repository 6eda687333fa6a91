"""Gaps in station records, filled from the neighbours (Joubert 2016, section 7.4.2)."""

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.geo.geography import distances_km

LEAST_STEPS_PER_COEFFICIENT = 10


def fill_from_neighbours(
    records: pd.DataFrame, stations: gpd.GeoDataFrame, neighbours: int = 4
) -> pd.DataFrame:
    """Fill each gap by linear regression on the nearest stations that have a value at that time.

    Each regression is fitted on the steps at which the station and those neighbours were all measured, so
    a filled value never feeds another. The farthest neighbours are dropped while that leaves fewer than ten
    steps per coefficient. A gap that no neighbour covers stays a gap.

    Parameters
    ----------
    records
        Time by station, such as temperature in degC.
    stations
        Their positions.
    neighbours
        How many to use; the thesis uses four.

    Returns
    -------
    pandas.DataFrame
        ``records`` with the estimates in their gaps, in the same unit.
    """
    unplaced = records.columns.difference(stations.index)
    if len(unplaced):
        raise InputError(f"Station {unplaced[0]!r} has no position. Add it to the list of stations.")
    km = distances_km(stations.loc[records.columns]).to_numpy()
    values = np.ascontiguousarray(records.to_numpy(float).T)
    known, filled = np.isfinite(values), values.copy()
    for station in np.flatnonzero(~known.all(axis=1)).tolist():
        others = np.argsort(km[station], kind="stable")
        others = others[(others != station) & (known[others] & known[station]).any(axis=1)]
        gaps = np.flatnonzero(~known[station])
        present = known[np.ix_(others, gaps)]
        chosen = present & (present.cumsum(axis=0) <= neighbours)
        patterns, pattern_of = np.unique(np.packbits(chosen, axis=0), axis=1, return_inverse=True)
        for number in range(patterns.shape[1]):
            alike = np.flatnonzero(pattern_of.ravel() == number)
            filled[station, gaps[alike]] = _predict(
                values, known, station, others[chosen[:, alike[0]]], gaps[alike]
            )
    return pd.DataFrame(filled.T, records.index, records.columns)


def _predict(
    values: np.ndarray, known: np.ndarray, station: int, used: np.ndarray, steps: np.ndarray
) -> np.ndarray | float:
    while len(used):
        shared = known[station] & known[used].all(axis=0)
        if shared.sum() >= LEAST_STEPS_PER_COEFFICIENT * (len(used) + 1):
            x, y = values[used].compress(shared, axis=1), values[station, shared]
            centre = x.mean(axis=1, keepdims=True)
            x -= centre
            slopes = np.linalg.lstsq(x @ x.T, x @ y)[0]
            return y.mean() + slopes @ (values[np.ix_(used, steps)] - centre)
        used = used[:-1]
    return np.nan
