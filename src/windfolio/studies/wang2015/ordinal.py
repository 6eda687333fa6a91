"""Ordinal optimisation as in section 4 of Wang et al. (2015): rank many plans crudely, value a few well."""

import math
from dataclasses import dataclass

import numpy as np

from windfolio.errors import InputError, check_choice
from windfolio.studies.wang2015.planning import BuildPlan, PlanningProblem

# Beta distributions whose quantile curves have the five shapes of the paper's Fig. 2.
_CURVE_CLASSES = {
    "flat": (0.5, 2),
    "steep": (2, 0.5),
    "bell": (2, 2),
    "U-shaped": (0.5, 0.5),
    "neutral": (1, 1),
}


def subset_size(good: int = 10, wanted: int = 1) -> float:
    """How many plans to select, for a 95% chance that enough of them are good.

    This is Lau and Ho's (1997) regression for a bell-shaped curve, as quoted in section 5.3 of the paper.

    Parameters
    ----------
    good : int
        The number of the sample's best plans that count as good.
    wanted : int
        The least number of those that the selection should hold.

    Returns
    -------
    float
        The number of plans, not rounded.
    """
    if not 1 <= wanted <= good:
        raise InputError(f"Cannot want {wanted} of the {good} best plans. Choose from 1 to that number.")
    return math.exp(8.1998) * wanted**1.9164 * good**-2.0250 + 10


def curve_class(costs: np.ndarray) -> str:
    """The class of an ordered performance curve.

    ``"flat"`` has many good plans, ``"steep"`` many bad, ``"bell"`` many middling, ``"U-shaped"`` few middling,
    and ``"neutral"`` an even spread. The paper judges by eye. Here a beta distribution is matched to the
    mean and variance of the costs, scaled to [0, 1], and the class with the nearest parameters is taken.

    Parameters
    ----------
    costs : ndarray
        The objective of each sampled plan, in any order and unit. Lower is better.

    Returns
    -------
    str
        The name of the class.
    """
    if np.ptp(costs) == 0:
        return "flat"
    scaled = (costs - costs.min()) / np.ptp(costs)
    mean = scaled.mean()
    fitted = np.array([mean, 1 - mean]) * max(mean * (1 - mean) / scaled.var() - 1, 1e-9)
    return min(_CURVE_CLASSES, key=lambda name: float(np.linalg.norm(np.log(fitted / _CURVE_CLASSES[name]))))


def _just_enough(problem: PlanningProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    farm, earliest = problem.blocks()
    order = rng.random((count, len(farm))).argsort(axis=1)
    size, never = problem.block_mw[farm][order], len(problem.targets)
    built = np.full(order.shape, never)
    for year, required in enumerate(problem.required_mw):
        on_offer = size * ((built == never) & (earliest[order] <= year))
        before = np.sum(size * (built < never), axis=1, keepdims=True) + on_offer.cumsum(axis=1) - on_offer
        built[(on_offer > 0) & (before < required)] = year
    build_years = np.empty_like(built)
    np.put_along_axis(build_years, order, built, axis=1)
    return problem.counts(build_years)


def _by_rejection(problem: PlanningProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    earliest, kept = problem.blocks()[1], []
    for _ in range(200):
        plans = problem.counts(
            rng.integers(earliest, len(problem.targets) + 1, (max(count, 500), len(earliest)))
        )
        kept.append(plans[problem.missing_mw(plans) == 0])
        if sum(map(len, kept)) >= count:
            return np.concatenate(kept)[:count]
    raise InputError('Fewer than 1 in 200 random plans meet the targets. Use sampling="just enough".')


def sample_plans(
    problem: PlanningProblem, count: int, seed: int = 0, sampling: str = "just enough"
) -> np.ndarray:
    """Random plans that meet the targets.

    Parameters
    ----------
    problem : PlanningProblem
        The farms, targets, system and prices.
    count : int
        The number of plans. Some may be alike.
    seed : int
        Fixes the random plans.
    sampling : str
        "just enough" builds blocks in a random order until each target is met, as every plan in the paper
        does. "rejection" follows the letter of its step I: each block gets a random year or none, and plans
        that miss a target are dropped. Most of those build far more than they must.

    Returns
    -------
    ndarray
        The blocks that stand: plan by year by farm.
    """
    samplers = {"just enough": _just_enough, "rejection": _by_rejection}
    check_choice(sampling, samplers, "sampling")
    return samplers[sampling](problem, count, np.random.default_rng(seed))


@dataclass(frozen=True, eq=False)
class OrdinalResult:
    """The outcome of one run.

    Attributes
    ----------
    plan
        The selected plan with the best accurate objective.
    sample
        The distinct sampled plans as block counts, in the order of the crude model.
    crude
        Their crude objectives: the ordered performance curve.
    accurate
        The accurate objectives of the selected plans, which are the first in the sample.
    problem
        The problem that was solved.
    """

    plan: BuildPlan
    sample: np.ndarray
    crude: np.ndarray
    accurate: np.ndarray
    problem: PlanningProblem

    @property
    def curve_class(self) -> str:
        """The class of the ordered performance curve."""
        return curve_class(self.crude)

    def true_rank(self) -> int:
        """The plan's place in the whole sample by the accurate model.

        The method promises a place within the ``good`` best in 95% of runs. Tangent planes show most plans to
        be worse without valuing them.

        Returns
        -------
        int
            The place; 1 is the best.
        """
        problem, best = self.problem, self.accurate.min()
        anchors = np.concatenate(self.sample[np.argsort(self.accurate)[:4]])
        sets = self.sample.reshape(-1, self.sample.shape[-1]).astype(float)
        at_most = np.full(len(sets), np.inf)
        for constant, gradient in map(problem.values.tangent, anchors):
            np.minimum(at_most, constant + sets @ gradient, out=at_most)
        yearly = sets @ problem.block_net_cost - problem.firm_value * at_most
        rivals = self.sample[yearly.reshape(len(self.sample), -1) @ problem.discount < best]
        return 1 + int(np.sum(problem.objective(rivals) < best - 1e-9 * abs(best)))


def solve_ordinal(
    problem: PlanningProblem,
    samples: int = 10_000,
    selected: int = 139,
    seed: int = 0,
    sampling: str = "just enough",
) -> OrdinalResult:
    """Rank many random plans by eq. 10, value the best of them by eq. 3, and keep the best (section 4).

    Parameters
    ----------
    problem : PlanningProblem
        The farms, targets, system and prices.
    samples : int
        The number of plans drawn. The default is the paper's.
    selected : int
        The number valued accurately. The default is the paper's; :func:`subset_size` gives it for other aims.
    seed : int
        Fixes the random plans.
    sampling : str
        "just enough" or "rejection", as in :func:`sample_plans`.

    Returns
    -------
    OrdinalResult
        The chosen plan, and the ranked sample.
    """
    if min(samples, selected) < 1:
        raise InputError(f"samples and selected must be at least 1, not {samples} and {selected}.")
    plans = sample_plans(problem, samples, seed, sampling)
    plans = plans[list({plan.tobytes(): position for position, plan in enumerate(plans)}.values())]
    crude = problem.objective(plans, crude=True)
    order = np.argsort(crude, kind="stable")
    plans = plans[order]
    accurate = problem.objective(plans[: math.ceil(selected)])
    return OrdinalResult(problem.evaluate(plans[accurate.argmin()]), plans, crude[order], accurate, problem)
