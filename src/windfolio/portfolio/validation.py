"""How a siting holds up on weather that it was not fitted to."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio.frontier import frontier
from windfolio.portfolio.measures import output
from windfolio.portfolio.moments import Moments, moments
from windfolio.portfolio.problem import Problem

WEEK = pd.Timedelta(days=7)
WEEK_FOLDS = 4
Fit = Callable[[pd.DataFrame], Mapping[str, pd.Series]]


def _blocks(index: pd.Index, length: pd.Timedelta) -> np.ndarray:
    """The number of the block of time that each step lies in."""
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("Blocks of time need time stamps. Give the series a DatetimeIndex.")
    return np.asarray((index - index.min()) // length)


def folds(index: pd.Index) -> pd.Series:
    """For each step, the name of the part in which it is held out.

    From two years on, the parts are years, counted from the first stamp. Below that they are four sets of
    two-week blocks dealt in turn, so that each part sees every season and little weather leaks between
    them. A series too short for eight such blocks is cut into four stretches.

    Parameters
    ----------
    index : DatetimeIndex
        The stamps of the series.

    Returns
    -------
    Series
        By stamp, a name such as "year 2" or "block set 3".
    """
    years = _blocks(index, pd.Timedelta(days=365.25))
    span = index.max() - index.min()
    if (whole := int(span / pd.Timedelta(days=365.25) + 0.05)) >= 2:
        return "year " + pd.Series(np.minimum(years, whole - 1) + 1, index).astype(str)
    length = 2 * WEEK if span >= 4 * WEEK_FOLDS * WEEK else span / WEEK_FOLDS + pd.Timedelta(seconds=1)
    return "block set " + pd.Series(_blocks(index, length) % WEEK_FOLDS + 1, index).astype(str)


def held_out(cf: pd.DataFrame, fit: Fit, parts: pd.Series | None = None) -> pd.DataFrame:
    """The output at each step of sitings that were fitted without that step's part.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    fit : callable
        From capacity factors to a mapping of plan name to installed MW by site. It must make every choice
        anew, the mean target included.
    parts : Series, optional
        The part of each step; :func:`folds` by default.

    Returns
    -------
    DataFrame
        Time by plan, in MW. The first step after a change of part is NaN, so that the change from one
        siting to another never counts as a ramp.
    """
    parts = folds(cf.index) if parts is None else parts
    if parts.nunique() < 2:
        raise InputError("Holding out needs at least two parts. Give a longer series.")
    pieces = []
    for part in parts.unique():
        plans, unseen = fit(cf[parts != part]), cf[parts == part]
        pieces.append(output(unseen, pd.DataFrame(plans).fillna(0)))
    return pd.concat(pieces).reindex(cf.index).mask(parts != parts.shift().bfill(), axis=0)


def _constant_correlation(cov: np.ndarray) -> np.ndarray:
    products = np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
    target = products * (cov.sum() - cov.trace()) / ((products.sum() - cov.trace()) or 1)
    np.fill_diagonal(target, cov.diagonal())
    return target


def shrink(m: Moments, intensity: float) -> Moments:
    """Pull a covariance towards one in which all pairs of sites correlate alike.

    Parameters
    ----------
    m : Moments
        Without a load, whose covariances would no longer fit the sites'.
    intensity : float
        From 0, for no change, to 1. :func:`shrinkage_intensity` estimates it.

    Returns
    -------
    Moments
        With the same means, the same variances and the same variance of equal weights.
    """
    if not 0 <= intensity <= 1:
        raise InputError(f"The shrinkage must lie between 0 and 1, not {intensity}.")
    if m.load is not None:
        raise InputError("Shrinkage applies to the sites alone. Leave out the load or the shrinkage.")
    cov = m.cov.to_numpy()
    shrunk = (1 - intensity) * m.cov + intensity * _constant_correlation(cov)
    return Moments(m.mean, shrunk, m.steps, m.dropped, None, m.of_ramps)


def shrinkage_intensity(cf: pd.DataFrame) -> float:
    """The intensity for :func:`shrink`: the covariances' sampling variance over their distance from the target.

    That is the Ledoit-Wolf rule, with the sampling variance taken between weeks. Taken between hours, as
    libraries do, it would count each storm as many independent draws and come out far too small.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site, with stamps that span more than a week. Steps with a gap are left out.

    Returns
    -------
    float
        From 0 to 1.
    """
    complete = cf.dropna()
    values, weeks = (complete - complete.mean()).to_numpy(float), _blocks(complete.index, WEEK)
    cov, count = moments(complete).cov.to_numpy(), len(np.unique(weeks))
    if count < 2:
        raise InputError("Estimating the shrinkage needs more than a week of data. State it as a number.")
    noise = np.zeros_like(cov)
    for week in np.unique(weeks):
        block = values[weeks == week]
        noise += ((block.T @ block - len(block) * cov) / len(values)) ** 2
    distance = ((cov - _constant_correlation(cov)) ** 2).sum()
    return float(min((noise.sum() - noise.trace()) * count / (count - 1) / distance, 1)) if distance else 0.0


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Frontiers of resampled weather.

    Attributes
    ----------
    std : DataFrame
        Draw by target: the least standard deviation; infinite where the draw cannot reach the target.
    chosen : DataFrame
        Target by site: the share of the draws that reach the target in which the site gets capacity.
    """

    std: pd.DataFrame
    chosen: pd.DataFrame

    def band(self, coverage: float = 0.9) -> pd.DataFrame:
        """The range in which the middle draws lie.

        Parameters
        ----------
        coverage : float
            The share of the draws inside the band. As many lie below it as above.

        Returns
        -------
        DataFrame
            By target, the ``low`` and ``high`` standard deviation in MW; NaN where too few draws reach it.
        """
        ends = self.std.quantile([(1 - coverage) / 2, (1 + coverage) / 2], interpolation="nearest")
        return ends.set_axis(["low", "high"]).T.replace(np.inf, np.nan)


def bootstrap(
    cf: pd.DataFrame,
    targets: Iterable[float],
    problem: Problem | None = None,
    *,
    draws: int = 200,
    block: pd.Timedelta = WEEK,
    seed: int = 0,
    least_share: float = 0.01,
) -> Bootstrap:
    """Redraw the weather in blocks, with replacement, and find the frontier of each draw.

    Whole blocks keep a storm's hours and all sites together.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site, with time stamps. Steps with a gap are left out.
    targets : iterable of float
        Lower bounds on the mean capacity factor.
    problem : Problem, optional
        The other limits. Its load is redrawn with the weather.
    draws : int
        The number of redrawn series. Each has as many blocks as ``cf``.
    block : Timedelta
        The length of a block; a week by default.
    seed : int
        Fixes the draws.
    least_share : float
        A site counts as chosen from this share of the capacity.

    Returns
    -------
    Bootstrap
        Each draw's standard deviations, and how often each site was chosen.
    """
    problem, targets = problem or Problem(), [float(target) for target in targets]
    cf = cf.dropna()
    members = list(pd.RangeIndex(len(cf)).groupby(_blocks(cf.index, block)).values())
    if len(members) < 2 or draws < 1:
        raise InputError("A bootstrap needs at least one draw and two blocks. Give a longer series.")
    load = None if problem.load is None else problem.load.reindex(cf.index)
    rng, stds, picks = np.random.default_rng(seed), [], []
    for _ in range(draws):
        steps = np.concatenate([members[drawn] for drawn in rng.integers(len(members), size=len(members))])
        drawn_load = None if load is None else load.iloc[steps].reset_index(drop=True)
        drawn = cf.iloc[steps].reset_index(drop=True)
        f = frontier(drawn, dict.fromkeys(targets), replace(problem, load=drawn_load), skip_unreachable=True)
        stds.append(f.std.reindex(targets, fill_value=np.inf))
        picks.append(f.weights >= least_share)
    chosen = pd.concat(picks).groupby("target").mean().reindex(targets)
    return Bootstrap(pd.DataFrame(stds).reset_index(drop=True).rename_axis("draw"), chosen)
