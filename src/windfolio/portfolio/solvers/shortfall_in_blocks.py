"""Profit and the worst hours for an archive, in a few passes and with memory that hardly grows with its length.

The first pass takes the means and a sample of the steps. The sample's optimum suggests a pool of sites, whose series
the second pass copies to a temporary file. The problem is solved on the pool, and a third pass prices all sites. That
either proves the answer or names the sites to add.
"""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio.problem import Problem, Profit, WorstHours, objective_name
from windfolio.portfolio.samples import load_on, too_few_steps
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.scatter import weighted_sums
from windfolio.portfolio.solvers.shortfall import LeastShortfall, Stretches, product
from windfolio.series.archive import Archive, block_steps, each_block

#: The most promising sites that join the pool in one round. A pass costs far more than a wider pool.
JOINING = 256


@dataclass(frozen=True)
class _Survey:
    """Of some blocks: which kept steps are complete, each site's sum over those, its gaps, and the sample."""

    complete: list[np.ndarray]
    sums: np.ndarray
    gaps: np.ndarray
    sampled: list[np.ndarray]

    def __add__(self, other: "_Survey") -> "_Survey":
        return _Survey(
            self.complete + other.complete,
            self.sums + other.sums,
            self.gaps + other.gaps,
            self.sampled + other.sampled,
        )


def _survey(values: np.ndarray, kept: np.ndarray, wanted: Any) -> _Survey:
    """``wanted`` is 1 at a step of the sample, NaN where the load has a gap, and otherwise 0."""
    values, kept, wanted = values[1:], kept[1:], wanted[1:]
    complete = kept & np.isfinite(values).all(axis=1) & np.isfinite(wanted)
    sums = values.sum(axis=0, dtype=float, where=complete[:, None])
    gaps = np.isnan(values[kept & ~complete]).sum(axis=0)
    return _Survey([complete[kept]], sums, gaps, [values[complete & (wanted == 1)]])


def _weighted(values: np.ndarray, kept: np.ndarray, weights: Any) -> np.ndarray:
    return weighted_sums(weights[1:][kept[1:]], values[1:][kept[1:]])


class _Pool:
    """The series of some sites of an archive, one after another in a file, less ``promise`` when read."""

    def __init__(self, archive: Archive, file: Any, dtype: np.dtype, promise: float) -> None:
        self.archive, self.file, self.dtype, self.promise = archive, file, dtype, promise
        self.steps, self.place = len(archive), np.full(len(archive.columns), -1)

    @property
    def has(self) -> np.ndarray:
        return self.place >= 0

    def add(self, wanted: np.ndarray) -> None:
        """Copy the series of the wanted sites that it lacks, in one pass."""
        sites, start = np.flatnonzero(wanted & ~self.has), 0
        self.place[sites] = self.has.sum() + np.arange(len(sites))
        for values in each_block(self.archive.take(self.archive.columns[sites])):
            for site, series in zip(sites, values.T, strict=True):
                self._seek(int(site), start)
                self.file.write(np.ascontiguousarray(series, self.dtype))
            start += len(values)

    def _seek(self, site: int, step: int) -> None:
        self.file.seek((int(self.place[site]) * self.steps + step) * self.dtype.itemsize)

    def read(self, sites: np.ndarray, rows: slice) -> np.ndarray:
        """Some steps of some sites in float64, and a last column of -1."""
        series = np.empty(rows.stop - rows.start, self.dtype)
        part = np.empty((len(series), len(sites) + 1), order="F")
        for column, site in enumerate(sites):
            self._seek(site, rows.start)
            self.file.readinto(series)
            part[:, column] = series
        if self.promise:
            part -= self.promise
        part[:, -1] = -1
        return part


@dataclass(frozen=True)
class _OnDisk:
    """Some sites of a pool, read anew each time, an eighth of a block at once."""

    pool: _Pool
    sites: np.ndarray

    def __iter__(self) -> Iterator[tuple[slice, np.ndarray]]:
        length = block_steps(8 * (len(self.sites) + 1))
        for start in range(0, self.pool.steps, length):
            rows = slice(start, min(start + length, self.pool.steps))
            yield rows, self.pool.read(self.sites, rows)


class _Sample(LeastShortfall):
    """The problem of ``whole`` on some of its steps, with the means of all."""

    def __init__(self, whole: LeastShortfall, values: np.ndarray, steps: np.ndarray) -> None:
        vars(self).update(vars(whole))
        self.values = values - whole.promise if whole.promise else values
        self.need, self.load = whole.need[steps], whole.load[steps]


class ShortfallInBlocks(LeastShortfall):
    """:class:`LeastShortfall` for an archive. It offers ``solve`` alone."""

    def __init__(self, archive: Archive, problem: Problem, objective: Profit | WorstHours) -> None:
        if problem.needs_integers:
            raise InputError(
                f"With min_size, max_sites or turbine_mw, the objective {objective_name(objective)!r} needs the "
                "series in memory. Give archive.to_frame(), or solve problem.continuous()."
            )
        sites, times = archive.columns, archive.times
        demand = np.zeros(len(times)) if problem.load is None else load_on(times, problem.load)
        steps = times.get_indexer(archive.index)
        # The steps are drawn at random, since evenly spaced ones could all fall at night.
        size = min(block_steps(len(sites)), len(steps)) if len(sites) > JOINING else 0
        wanted = np.where(np.isfinite(demand), 0.0, np.nan)
        wanted[np.random.default_rng(0).choice(steps, size, replace=False)] += 1
        survey = archive.reduce(_survey, operator.add, wanted)
        complete = np.concatenate(survey.complete)
        if complete.sum() < 2:
            raise InputError(too_few_steps(pd.Series(survey.gaps, sites), int(complete.sum()), len(archive)))
        self.archive, self.steps = archive[complete], steps[complete]
        mean = pd.Series(survey.sums / len(self.steps), sites)
        self._state(problem, objective, mean, demand[self.steps], len(self.steps))
        sample = np.concatenate(survey.sampled)
        del survey
        self.dtype = np.result_type(sample.dtype, np.float32)
        self.start, self.first_pool = self._guess(
            sample.astype(self.dtype, copy=False), wanted[self.steps] == 1
        )

    def _guess(self, values: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A siting within the limits and the first pool, from the values at some steps."""
        x, worth = self.limits.windiest.x.copy(), self.limits.mean.to_numpy()
        if len(values) >= 2:
            sample = _Sample(self, values, steps)
            _, pressure, prices = sample._climb(x, self.polytope)
            worth = self.gain + sample._sums(pressure, exact=True) + prices @ self.polytope.matrix
        # With the windiest siting in the pool, rounding cannot leave its limits without a solution.
        needed = (x != 0) | (self.limits.windiest.x != 0)
        return x, needed | self._most_promising(worth, needed)

    def _most_promising(self, promise: np.ndarray, known: np.ndarray) -> np.ndarray:
        others = np.flatnonzero(~known & (self.polytope.upper > self.polytope.lower))
        return np.isin(np.arange(len(known)), others[np.argsort(-promise[others], kind="stable")[:JOINING]])

    def solve(self) -> Siting:
        """The optimum, with its certified gap as the residual."""
        with TemporaryFile(prefix="windfolio-") as file:
            self.pool = _Pool(self.archive, file, self.dtype, self.promise)
            return super().solve()

    def _optimum(self) -> tuple[np.ndarray, float]:
        x, wanted, whole = self.start.copy(), self.first_pool, self.polytope
        while True:
            self.pool.add(wanted)
            pooled = self.pool.has
            within = replace(whole, upper=np.where(pooled, whole.upper, whole.lower))
            bound, pressure, prices = self._climb(x, within)
            if np.array_equal(within.upper, whole.upper):
                return x, bound
            worth = self.gain + self._sums_of_all(pressure)
            bound, top = self._highest(worth, pressure, whole)
            # If the top of the plane needs no other site, the pool's bound holds for all.
            if self._is_proven(x, bound) or not top[~pooled].any():
                return x, bound
            wanted = (top != 0) | self._most_promising(worth + prices @ whole.matrix, pooled)

    def _sums_of_all(self, pressure: np.ndarray) -> np.ndarray:
        """Each site's sum over the steps with these weights, in one pass."""
        if not pressure.any():
            return np.zeros(len(self.gain))
        weights = np.zeros(len(self.archive.times))
        weights[self.steps] = pressure
        sums = self.archive[pressure != 0].reduce(_weighted, operator.add, weights)
        return sums - self.promise * pressure.sum()

    def output(self, x: np.ndarray) -> np.ndarray:
        """The output at each step, as a share of ``limits.scale``. The sites must be in the pool."""
        used = np.flatnonzero(x)
        return product(_OnDisk(self.pool, used), np.append(x[used], 0))

    def _sums(self, pressure: np.ndarray, *, exact: bool) -> np.ndarray:
        """As in memory for the pool, and 0 for the other sites."""
        sums, sites = np.zeros(len(self.gain)), np.flatnonzero(self.pool.has)
        for rows, part in _OnDisk(self.pool, sites):
            sums[sites] += pressure[rows] @ part[:, :-1]
        return sums

    def _columns(self, chosen: np.ndarray) -> Stretches:
        columns = _OnDisk(self.pool, chosen)
        return list(columns) if self.pool.steps <= block_steps(len(chosen) + 1) else columns
