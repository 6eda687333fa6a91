"""The capacity outage table: the distribution of the capacity that a fleet has available."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfolio.adequacy.unit_list import checked_units
from windfolio.errors import InputError

MAX_STATES = 200_000


@dataclass(frozen=True, eq=False)
class OutageTable:
    """The distribution of the capacity that a fleet has available, from :func:`outage_table`.

    Attributes
    ----------
    probability : ndarray
        Entry ``i`` is the chance that ``i * step_mw`` MW are available.
    step_mw : float
        The spacing of the states in MW.
    """

    probability: np.ndarray
    step_mw: float

    @cached_property
    def at_most(self) -> np.ndarray:
        """The chance that state ``i`` or a lower one holds. Summing from below keeps tiny risks exact."""
        return np.cumsum(self.probability)

    @cached_property
    def shortfall_at_state(self) -> np.ndarray:
        """The expected shortfall in MW at a load of ``i * step_mw``. It is linear between states."""
        return self.step_mw * np.r_[0, np.cumsum(self.at_most[:-1])]

    def lolp(self, load_mw: ArrayLike) -> np.ndarray:
        """The loss-of-load probability: the chance that less than the load is available.

        Parameters
        ----------
        load_mw : array-like
            The load in MW.

        Returns
        -------
        ndarray
            From 0 to 1, in the shape of ``load_mw``.
        """
        # A load that equals a state but for rounding is served.
        below = np.ceil(np.asarray(load_mw, dtype=float) / self.step_mw - 1e-9) - 1
        return np.where(below < 0, 0, self.at_most.take(below.astype(np.intp), mode="clip"))

    def shortfall(self, load_mw: ArrayLike) -> np.ndarray:
        """The load that is expected to go unserved.

        Parameters
        ----------
        load_mw : array-like
            The load in MW.

        Returns
        -------
        ndarray
            MW, in the shape of ``load_mw``.
        """
        load = np.maximum(load_mw, 0.0)
        state = np.minimum(load / self.step_mw, len(self.probability) - 1).astype(np.intp)
        return self.shortfall_at_state[state] + self.at_most[state] * (load - state * self.step_mw)

    def to_frame(self) -> pd.DataFrame:
        """The table as textbooks print it.

        Returns
        -------
        DataFrame
            By each possible ``outage_mw``: ``available_mw``, its ``probability``, and the ``cumulative``
            probability of that outage or a larger one.
        """
        states = np.flatnonzero(self.probability)[::-1]
        return pd.DataFrame(
            {
                "available_mw": states * self.step_mw,
                "probability": self.probability[states],
                "cumulative": self.at_most[states],
            },
            pd.Index((states[0] - states) * self.step_mw, name="outage_mw"),
        )


def _is_whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values)) < 1e-9


def outage_table(units: pd.DataFrame, step_mw: float | None = None) -> OutageTable:
    """Convolve independent units that are each either fully available or out.

    Parameters
    ----------
    units : DataFrame
        ``capacity_mw``, ``forced_outage_rate`` and optionally ``count``.
    step_mw : float, optional
        The spacing of the states in MW. The default is the first of 1, 0.1, 0.01 and 0.001 that divides every
        capacity, as far as 200,000 states allow. A capacity between two states is shared between them so that
        its mean is kept.

    Returns
    -------
    OutageTable
        The probability of each amount of available capacity.
    """
    units = checked_units(units)
    capacity, rate = np.repeat(units[["capacity_mw", "forced_outage_rate"]].to_numpy(), units["count"], 0).T
    if step_mw is None:
        steps = [step for step in (1.0, 0.1, 0.01, 0.001) if capacity.sum() / step <= MAX_STATES]
        steps = steps or [float(np.ceil(capacity.sum() / MAX_STATES))]
        step_mw = next((step for step in steps if _is_whole(capacity / step).all()), steps[-1])
    elif not step_mw >= capacity.sum() / (50 * MAX_STATES):
        raise InputError(f"A step of {step_mw} MW is too fine for {capacity.sum():,.0f} MW. Raise it.")
    sizes = capacity / step_mw
    sizes = np.where(_is_whole(sizes), np.rint(sizes), sizes)
    probability = np.ones(1)
    for size, out in sorted(zip(sizes, rate, strict=True)):
        below, above, before = int(size), int(np.ceil(size)), probability
        probability = np.zeros(len(before) + above)
        probability[: len(before)] = out * before
        probability[below : below + len(before)] += (1 - out) * (1 - (size - below)) * before
        probability[above:] += (1 - out) * (size - below) * before
    return OutageTable(probability, float(step_mw))
