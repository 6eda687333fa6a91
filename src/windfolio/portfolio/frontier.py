"""The efficient frontier: the least standard deviation at each mean."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.siting import Siting, new_capacity
from windfolio.portfolio.solvers.variance import LeastVariance, moments_for


@dataclass(frozen=True, repr=False, eq=False)
class Frontier:
    """Least-variance sitings, indexed by their target mean capacity factor.

    Attributes
    ----------
    weights, capacity : DataFrame
        Target by site: shares of the installed capacity, which sum to 1, and new capacity in MW.
    mean, std, mean_cf, residual : Series
        As in :class:`Siting`. With the default total of 1, ``mean`` and ``std`` are capacity factors.
    unreachable : tuple of float
        The targets left out because no siting has so high a mean.
    """

    weights: pd.DataFrame
    capacity: pd.DataFrame
    mean: pd.Series
    std: pd.Series
    mean_cf: pd.Series
    residual: pd.Series
    unreachable: tuple[float, ...]
    _model: LeastVariance = field(repr=False)

    def at(self, target: float) -> Siting:
        """The siting for any target, listed or not.

        Parameters
        ----------
        target : float
            The least mean capacity factor. One above the highest mean raises ``InfeasibleError``.

        Returns
        -------
        Siting
            The steadiest that reaches it.
        """
        return self._model.solve(target)

    @property
    def least_variance(self) -> Siting:
        """The steadiest siting, whatever its mean."""
        return self._model.solve(None)

    @property
    def best_ratio(self) -> Siting:
        """The siting with the least standard deviation per unit of ``mean_cf``."""
        return self.at(self._model.best_ratio_mean)

    @property
    def highest_mean(self) -> Siting:
        """The steadiest of the sitings with the highest mean."""
        return self.at(self._model.limits.highest_mean)

    def to_frame(self) -> pd.DataFrame:
        """The frontier as a table.

        Returns
        -------
        DataFrame
            By target: ``mean`` and ``std`` in MW, the number of ``sites`` in use, and the ``residual``.
        """
        sites = (self.weights > 0).sum(axis=1)
        return pd.DataFrame({"mean": self.mean, "std": self.std, "sites": sites, "residual": self.residual})

    def __repr__(self) -> str:
        return repr(self.to_frame())

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=20, float_format="{:.4g}".format))


def frontier(
    data: pd.DataFrame | Moments,
    targets: Iterable[float] | None = None,
    problem: Problem | None = None,
    *,
    points: int = 25,
    skip_unreachable: bool = False,
) -> Frontier:
    r"""Solve :math:`\min_x x^T \Sigma x` subject to :math:`\mu^T x \ge \mu_0` for each target.

    Parameters
    ----------
    data : DataFrame or Moments
        Capacity factors, time by site, or their moments. Moments of ramps give the frontier of ramps.
    targets : iterable of float, optional
        Lower bounds on the mean capacity factor. By default ``points`` of them run from the least-variance
        siting to the highest mean; there is one if those two are the same.
    problem : Problem, optional
        The other limits. By default the weights are not negative and sum to 1. Its ``min_mean`` is where the
        default targets begin.
    points : int
        The number of default targets, evenly spaced.
    skip_unreachable : bool
        List a target above the highest mean in ``unreachable`` instead of raising ``InfeasibleError``.

    Returns
    -------
    Frontier
        The least-variance siting at each target, with its mean and standard deviation.
    """
    problem = problem or Problem()
    if problem.needs_integers:
        raise InputError(
            "A frontier is continuous. Pass problem.continuous(), or call solve() for each target to keep "
            "min_size, max_sites and turbine_mw."
        )
    of_ramps = isinstance(data, Moments) and data.of_ramps
    model = LeastVariance(moments_for(data, problem, of_ramps), problem)
    limits = model.limits
    if targets is None:
        if points < 1:
            raise InputError(f"A frontier needs at least one point, not {points}.")
        low, high = limits.fleet_mean(model.at(problem.min_mean).x), limits.highest_mean
        targets = np.linspace(low, high, points) if high - low > 1e-9 else [high]
    asked = [float(target) for target in (targets if isinstance(targets, Iterable) else [targets])]
    reached = [target for target in asked if limits.reaches(target) or not skip_unreachable]
    solved = model.along(reached)
    optima = [solved[target] for target in reached]
    x = np.array([point.x for point in optima]).reshape(len(reached), len(limits.mean))
    index, sites = pd.Index(reached, float, name="target"), limits.mean.index
    capacity = new_capacity(x, limits)
    installed = capacity + limits.existing
    return Frontier(
        weights=pd.DataFrame(installed / installed.sum(axis=1, keepdims=True), index, sites, copy=False),
        capacity=pd.DataFrame(capacity, index, sites, copy=False),
        mean=pd.Series(x @ limits.mean.to_numpy() * limits.scale, index, name="mean"),
        std=pd.Series([model.std(point.x, point.product) for point in optima], index, float, name="std"),
        mean_cf=pd.Series(x @ limits.polytope.matrix[-1], index, name="mean_cf"),
        residual=pd.Series([point.residual for point in optima], index, float, name="residual"),
        unreachable=tuple(target for target in asked if target not in solved),
        _model=model,
    )
