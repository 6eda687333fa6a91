"""The capacity value of very many sets of farms, by eq. 3 and eq. 10, each computed once."""

from collections.abc import Callable

import numpy as np
from numba import njit

from windfolio.adequacy.credit import total_risk
from windfolio.adequacy.outage import OutageTable
from windfolio.portfolio.solvers.scatter import blas_threads

# Sets are taken a few at a time, so that their hourly arrays stay in the processor's cache.
_BLOCK_VALUES = 2**17
_SMALLEST = np.finfo(float).tiny


class SetValues:
    """Capacity values in MW. A set is a row of counts: how many blocks of each farm stand.

    Parameters
    ----------
    table, load
        The conventional fleet and its load in MW.
    block_output
        The MW of one block of each farm, farm by time.
    """

    def __init__(self, table: OutageTable, load: np.ndarray, block_output: np.ndarray) -> None:
        # All power is counted in steps of the table, so that a load is its own index into it.
        self._step = table.step_mw
        self._base_risk = total_risk(table, load)(load) / self._step
        self._hourly_risk = table.shortfall(load) / self._step
        self._load = load / self._step
        self._output = np.ascontiguousarray(block_output) / self._step
        self._mean, self._peak = self._output.mean(axis=1), self._output.max(axis=1)
        # Between two states the shortfall is a line. It is looked up at the load plus one, so that
        # a leading zero serves negative loads.
        at_zero = table.shortfall_at_state / self._step - table.at_most * np.arange(len(table.at_most))
        self._slope, self._intercept = np.r_[0, table.at_most], np.r_[0, at_zero - table.at_most]
        self._known: dict[str, dict[bytes, float]] = {"accurate": {}, "crude": {}}

    def _accurate(self, sets: np.ndarray) -> np.ndarray:
        """Newton's method on the logarithm of the risk, which is nearly linear in the added load."""
        low, high, added = np.zeros(len(sets)), sets @ self._peak, sets @ self._mean / 2
        output = sets @ self._output
        for iteration in range(80):
            risk, slope = np.maximum(
                _risks(self._load, output, added, self._slope, self._intercept), _SMALLEST
            )
            excess = np.log(risk) - np.log(self._base_risk)
            low, high = np.where(excess <= 0, added, low), np.where(excess > 0, added, high)
            newton = added - excess * risk / slope
            trusted = (newton >= low) & (newton <= high) & (iteration < 20)
            if np.all(np.where(trusted, np.abs(newton - added) < 1e-2, high - low < 1e-6)):
                return np.where(trusted, newton, added)
            added = np.where(trusted, newton, (low + high) / 2)
        return added

    def _crude(self, sets: np.ndarray) -> np.ndarray:
        mean = sets @ self._mean
        change, weight = _secants(
            self._load, self._hourly_risk, sets @ self._output, mean, self._slope, self._intercept
        )
        return mean - change / weight

    def _remembered(
        self, name: str, compute: Callable[[np.ndarray], np.ndarray], sets: np.ndarray
    ) -> np.ndarray:
        known, farms = self._known[name], len(self._output)
        rows = np.ascontiguousarray(sets, np.int16).reshape(-1, farms)
        keys = rows.view(f"V{2 * farms}").ravel().tolist()
        new = [key for key in dict.fromkeys(keys) if key not in known]
        counts = np.frombuffer(b"".join(new), np.int16).reshape(-1, farms)
        block = max(1, _BLOCK_VALUES // len(self._load))
        # The products are too small to gain from threads.
        with blas_threads().limit(limits=1):
            for first in range(0, len(new), block):
                values = compute(counts[first : first + block].astype(float)) * self._step
                known.update(zip(new[first : first + block], values.tolist(), strict=True))
        return np.fromiter(map(known.__getitem__, keys), float, len(keys)).reshape(np.shape(sets)[:-1])

    def accurate(self, sets: np.ndarray) -> np.ndarray:
        """The fixed point of eq. 3, which is the ELCC at constant EENS, for counts along the last axis."""
        return self._remembered("accurate", self._accurate, sets)

    def crude(self, sets: np.ndarray) -> np.ndarray:
        """The crude value of eq. 10."""
        return self._remembered("crude", self._crude, sets)

    def tangent(self, counts: np.ndarray) -> tuple[float, np.ndarray]:
        """A plane ``constant + gradient @ set`` that touches the accurate value here and is nowhere below it.

        EENS is convex in the counts and the added load together, so the value is concave in the counts.
        """
        added = float(self.accurate(counts[None])[0]) / self._step
        shifted = self._load - counts @ self._output + added + 1
        slope, intercept = (
            part.take(shifted.astype(int), mode="clip") for part in (self._slope, self._intercept)
        )
        gradient = self._output @ slope / slope.sum()
        # The residual keeps the plane valid however closely the root was found.
        residual = (self._base_risk - shifted @ slope - intercept.sum()) / slope.sum()
        return float(added + residual - gradient @ counts) * self._step, gradient * self._step


@njit(cache=True)
def _risks(
    load: np.ndarray, output: np.ndarray, added: np.ndarray, slope: np.ndarray, intercept: np.ndarray
) -> np.ndarray:
    """Two rows: each set's risk with the added load, and the rate at which more load would raise it."""
    sums = np.zeros((2, len(added)))
    for row in range(len(added)):
        risk, rate = 0.0, 0.0
        for hour in range(len(load)):
            shifted = load[hour] - output[row, hour] + (added[row] + 1)
            state = np.uint64(min(max(int(shifted), 0), len(slope) - 1))
            risk += shifted * slope[state] + intercept[state]
            rate += slope[state]
        sums[0, row], sums[1, row] = risk, rate
    return sums


@njit(cache=True, error_model="numpy")
def _secants(
    load: np.ndarray,
    risk_before: np.ndarray,
    output: np.ndarray,
    added: np.ndarray,
    slope: np.ndarray,
    intercept: np.ndarray,
) -> np.ndarray:
    """Two rows: each set's change of risk with the added load, and the sum of the hours' secant slopes."""
    sums = np.zeros((2, len(added)))
    for row in range(len(added)):
        total, weight = 0.0, 0.0
        for hour in range(len(load)):
            gap = added[row] - output[row, hour]
            shifted = load[hour] + gap + 1
            state = np.uint64(min(max(int(shifted), 0), len(slope) - 1))
            change = shifted * slope[state] + intercept[state] - risk_before[hour]
            total += change
            # Where the secant has no width, the slope stands in for it.
            weight += change / gap if abs(gap) > 1e-6 else slope[state]
        sums[0, row], sums[1, row] = total, weight
    return sums
