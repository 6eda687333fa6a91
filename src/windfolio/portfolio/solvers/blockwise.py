"""The moments of an archive, from sums over its blocks."""

import operator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio import covariance
from windfolio.portfolio.covariance import LazyMoments, LoadMoments, Moments
from windfolio.portfolio.samples import complete_samples, load_on, too_few_steps
from windfolio.portfolio.solvers.scatter import scatter, scatter_diagonal, scatter_rows, weighted_sums
from windfolio.series.archive import Archive


@dataclass(frozen=True)
class _Sums:
    """Of the complete steps of some blocks. ``scatter`` is the whole matrix or its diagonal.

    ``level`` is the sum of the output over ``complete`` steps. The rest is of the output or of its ramps, with
    the load as the last entry of ``centre`` and ``with_load``.
    """

    complete: int
    level: np.ndarray
    gaps: np.ndarray
    count: int
    centre: np.ndarray
    scatter: np.ndarray
    with_load: np.ndarray

    def __add__(self, other: "_Sums") -> "_Sums":
        """Chan's update: the scatters, plus that of the two centres about their joint one."""
        count, shift = self.count + other.count, other.centre - self.centre
        weighted = shift * (self.count * other.count / max(count, 1))
        total = (np.outer if self.scatter.ndim == 2 else np.multiply)(weighted[:-1], shift[:-1])
        total += self.scatter
        total += other.scatter
        return _Sums(
            self.complete + other.complete,
            self.level + other.level,
            self.gaps + other.gaps,
            count,
            self.centre + shift * (other.count / max(count, 1)),
            total,
            self.with_load + other.with_load + weighted * shift[-1],
        )


def _usable(
    values: np.ndarray, kept: np.ndarray, load: np.ndarray | None, of_ramps: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which steps are complete; then the values and the load, or their ramps, at those that count."""
    load = np.zeros(len(values)) if load is None else load
    complete = kept & np.isfinite(values).all(axis=1) & np.isfinite(load)
    counted = complete[1:] & complete[:-1] if of_ramps else complete[1:]
    series, demand = (np.diff(part, axis=0) if of_ramps else part[1:] for part in (values, load))
    return complete[1:], series if counted.all() else series[counted], demand[counted]


def _sums(
    of_ramps: bool, whole: bool, values: np.ndarray, kept: np.ndarray, load: np.ndarray | None
) -> _Sums:
    complete, series, demand = _usable(values, kept, load, of_ramps)
    count = len(series)
    centre = np.append(series.sum(axis=0, dtype=float), demand.sum()) / max(count, 1)
    level = values[1:].sum(axis=0, dtype=float, where=complete[:, None]) if of_ramps else centre[:-1] * count
    demand = demand - centre[-1]
    with_sites = np.zeros(series.shape[1]) if load is None else weighted_sums(demand, series)
    return _Sums(
        int(complete.sum()),
        level,
        np.isnan(values[1:][kept[1:] & ~complete]).sum(axis=0),
        count,
        centre,
        scatter(series, centre[:-1], part=True) if whole else scatter_diagonal(series, centre[:-1]),
        np.append(with_sites, demand @ demand),
    )


def _rows(
    of_ramps: bool,
    centre: np.ndarray,
    sites: np.ndarray,
    values: np.ndarray,
    kept: np.ndarray,
    load: np.ndarray | None,
) -> np.ndarray:
    return scatter_rows(_usable(values, kept, load, of_ramps)[1], centre, sites)


def complete_mean(cf: pd.DataFrame | Archive, load: pd.Series | None) -> pd.Series:
    """Each site's mean over the steps at which all sites, and the load, have a value."""
    if not isinstance(cf, Archive):
        return complete_samples(cf, load).mean
    sums = _checked_sums(cf, None if load is None else load_on(cf.times, load), False, False)
    return pd.Series(sums.level / sums.complete, cf.columns)


def _checked_sums(archive: Archive, demand: np.ndarray | None, of_ramps: bool, whole: bool) -> _Sums:
    sums = archive.reduce(partial(_sums, of_ramps, whole), operator.add, demand)
    if sums.count < 2:
        raise InputError(too_few_steps(pd.Series(sums.gaps, archive.columns), sums.count, len(archive)))
    return sums


def archive_moments(archive: Archive, load: pd.Series | None, of_ramps: bool) -> Moments:
    """What :func:`moments` gives for the same series in memory."""
    sites, demand = archive.columns, None if load is None else load_on(archive.times, load)
    whole = len(sites) <= covariance.WHOLE_COVARIANCE_SITES
    sums = _checked_sums(archive, demand, of_ramps, whole)
    freedom, mean = sums.count - 1, pd.Series(sums.level / sums.complete, sites)
    with_load = sums.with_load / freedom
    of_load = (
        None if load is None else LoadMoments(load, float(with_load[-1]), pd.Series(with_load[:-1], sites))
    )
    about = (sums.count, len(archive) - sums.complete, of_load, of_ramps)
    if whole:
        return Moments(mean, pd.DataFrame(sums.scatter / freedom, sites, sites, copy=False), *about)

    def rows(wanted: np.ndarray) -> np.ndarray:
        return (
            archive.reduce(partial(_rows, of_ramps, sums.centre[:-1], wanted), operator.add, demand) / freedom
        )

    return LazyMoments(mean, sums.scatter / freedom, rows, *about)
