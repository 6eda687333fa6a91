"""The least-variance problem in each peer, with the settings that make it fastest. Each returns weights."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

# Loose enough to be quick, and tight enough to reach the objective within 1e-6.
SETTINGS: dict[str, dict[str, Any]] = {
    "HIGHS": {},
    "CLARABEL": {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-7, "direct_solve_method": "faer"},
    "OSQP": {"eps_abs": 1e-6, "eps_rel": 1e-6, "polishing": True, "max_iter": 100_000},
}


def with_cvxpy(solver: str, mean: np.ndarray, cov: np.ndarray, target: float, cap: float) -> np.ndarray:
    x = cp.Variable(len(mean), bounds=[0, cap])
    risk = cp.quad_form(x, cp.psd_wrap(cov / cov.diagonal().mean()))
    cp.Problem(cp.Minimize(risk), [cp.sum(x) == 1, mean @ x >= target]).solve(solver, **SETTINGS[solver])
    return np.asarray(x.value)


def with_pyportfolioopt(mean: np.ndarray, cov: np.ndarray, target: float, cap: float) -> np.ndarray:
    from pypfopt import EfficientFrontier

    model = EfficientFrontier(mean, cov / cov.diagonal().mean(), weight_bounds=(0, cap), solver="HIGHS")
    model.efficient_return(target)
    return np.asarray(model.weights)


def with_skfolio(mean: np.ndarray, cov: np.ndarray, target: float, cap: float) -> np.ndarray:
    from skfolio.optimization import MeanRisk
    from skfolio.prior import BasePrior, ReturnDistribution

    class Given(BasePrior):
        """Hands over the moments, so that estimating them is not timed."""

        def __init__(self) -> None:
            pass

        def fit(self, returns: Any, y: Any = None, **_: Any) -> "Given":
            # skfolio factorises the matrix, which sites without wind leave singular.
            definite = cov + 1e-12 * np.eye(len(cov))
            self.return_distribution_ = ReturnDistribution(
                mu=mean, covariance=definite, returns=np.asarray(returns)
            )
            return self

    model = MeanRisk(
        prior_estimator=Given(), min_return=target, max_weights=cap, solver_params=SETTINGS["CLARABEL"]
    )
    return np.asarray(model.fit(np.tile(mean, (2, 1))).weights_)


ONE_POINT: dict[str, Callable[..., np.ndarray]] = {
    **{f"cvxpy, {solver}": partial(with_cvxpy, solver) for solver in SETTINGS},
    "PyPortfolioOpt, HIGHS": with_pyportfolioopt,
    "skfolio, CLARABEL": with_skfolio,
}


def with_cvxcla(mean: np.ndarray, cov: np.ndarray, targets: np.ndarray, cap: float) -> np.ndarray:
    """Every corner of the frontier, and the targets by interpolation between them."""
    from cvxcla import CLA

    size = len(mean)
    bounds = {"lower_bounds": np.zeros(size), "upper_bounds": np.full(size, cap)}
    traced = CLA(mean=mean, covariance=cov, a=np.ones((1, size)), b=np.ones(1), **bounds)
    corners = np.array([point.weights for point in reversed(traced.turning_points)])
    position = np.interp(targets, corners @ mean, np.arange(len(corners)))
    below = np.minimum(position.astype(int), len(corners) - 2)
    return corners[below] + (position - below)[:, None] * (corners[below + 1] - corners[below])


def shortfall_with_cvxpy(values: np.ndarray, objective: str, cap: float, method: str) -> np.ndarray:
    """The profit or the worst 5% of hours as a linear programme, by HiGHS's ``simplex`` or ``ipm``."""
    x, short, level = (
        cp.Variable(values.shape[1], bounds=[0, cap]),
        cp.Variable(len(values), nonneg=True),
        cp.Variable(),
    )
    if objective == "profit":
        goal, floor = values.mean(axis=0) @ x - 5 * cp.mean(short), cp.Constant(0.25)
    else:
        goal, floor = level - cp.mean(short) / 0.05, level
    problem = cp.Problem(cp.Maximize(goal), [cp.sum(x) == 1, short >= floor - values @ x])
    problem.solve(cp.HIGHS, highs_options={"solver": method})
    return np.asarray(x.value)
