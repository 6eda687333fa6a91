"""The thesis's two-stage method: Policy 4 sets the mean, and Markowitz finds the steadiest siting with it."""

from dataclasses import dataclass, replace

import pandas as pd

from windfolio.portfolio import Moments, Problem, Siting, moments, solve
from windfolio.studies.zhang2011.gradient import Policy, StochasticGradient, mcclain

#: The thesis takes one step for each hour of five years, and scales them all by this factor.
STEPS, SCALE = 43_800, 0.001


@dataclass(frozen=True, eq=False)
class TwoStage:
    """The result of :func:`two_stage`.

    Attributes
    ----------
    first : Series
        Policy 4's shares by site.
    siting : Siting
        The steadiest siting with at least their mean.
    collapsed : bool
        The appendix's gradient ended below the mean of equal shares, so the profit's own was used instead.
    """

    first: pd.Series
    siting: Siting
    collapsed: bool


def two_stage(cf: pd.DataFrame, policy: Policy, rated_mw: float = 2.0, m: Moments | None = None) -> TwoStage:
    """Site farms as section 6.2.6 of the thesis does.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. The run takes the thesis's 43,800 steps, so it goes round a shorter
        series more than once. A longer one is passed over once.
    policy : Policy
        The first stage.
    rated_mw : float
        One turbine's rating in MW.
    m : Moments, optional
        The moments of ``cf``, if they are at hand.

    Returns
    -------
    TwoStage
        The shares after each stage.
    """
    m, climber = moments(cf) if m is None else m, StochasticGradient(cf, rated_mw)
    steps = SCALE * mcclain(max(STEPS, climber.hours))
    first = climber.run(policy, steps).iloc[-1]
    collapsed = bool(policy.printed_gradient and m.mean @ first < m.mean.mean() - 1e-9)
    if collapsed:
        first = climber.run(replace(policy, printed_gradient=False), steps).iloc[-1]
    return TwoStage(first, solve(m, Problem(min_mean=min(m.mean @ first, m.mean.max()))), collapsed)
