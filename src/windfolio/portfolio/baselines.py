"""The two sitings that need no optimiser, against which an optimum is judged."""

import numpy as np
import pandas as pd

from windfolio.portfolio.problem import Problem
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.portfolio.solvers.polytope import FEASIBLE
from windfolio.portfolio.solvers.quadratic import Point, minimise


class _Identity:
    def __init__(self, size: int) -> None:
        self.size = size

    def rows(self, sites: np.ndarray) -> np.ndarray:
        return (sites[:, None] == np.arange(self.size)).astype(float)

    def block(self, sites: np.ndarray) -> np.ndarray:
        return np.eye(len(sites))


def equal_weights(mean: pd.Series, problem: Problem) -> pd.Series:
    """The siting that spreads each total as evenly as the limits allow.

    Parameters
    ----------
    mean : Series
        The mean capacity factor by site.
    problem : Problem
        The limits. The mean target is ignored, and a total that is left to the optimiser is taken at its
        least.

    Returns
    -------
    Series
        Installed MW by site, existing farms included.
    """
    limits = compile_limits(problem, mean)
    polytope, even = limits.polytope, limits.existing / limits.scale
    for row in limits.rows[: polytope.totals]:
        even = even + row.coefficients * row.at_least / row.coefficients.sum() / limits.scale
    if polytope.violation(even) > FEASIBLE:
        even = minimise(_Identity(len(even)), -even, polytope, Point.at(limits.windiest.x, polytope), 1.0).x
    return pd.Series(even * limits.scale, mean.index, name="installed_mw")


def windiest_sites(mean: pd.Series, problem: Problem) -> pd.Series:
    """The siting with the most energy that the limits allow.

    Parameters
    ----------
    mean : Series
        The mean capacity factor by site.
    problem : Problem
        The limits. Every total must be bounded.

    Returns
    -------
    Series
        Installed MW by site, existing farms included.
    """
    limits = compile_limits(problem, mean)
    vertex = limits.polytope.maximise(mean.to_numpy()) or limits.windiest
    return pd.Series(vertex.x * limits.scale, mean.index, name="installed_mw")
