"""The genetic algorithm of Wang et al. (2015), section 5.4, on pymoo."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windfolio.errors import InputError
from windfolio.studies.wang2015.planning import BuildPlan, PlanningProblem


@dataclass(frozen=True, eq=False)
class GeneticResult:
    """The outcome of :func:`solve_genetic`.

    Attributes
    ----------
    plan : BuildPlan
        The best plan found.
    history : ndarray
        The best objective after each generation, in the currency of the prices.
    """

    plan: BuildPlan
    history: np.ndarray


def solve_genetic(
    problem: PlanningProblem,
    population: int = 300,
    generations: int = 100,
    crossover: float = 0.8,
    mutation: float = 0.02,
    seed: int = 0,
) -> GeneticResult:
    """Evolve plans by the accurate model (section 5.4). The four settings default to the paper's.

    The paper gives no more than those, so the rest is our choice. A gene is the year in which one block is
    built, or never. The first generation is random, plus the plan that builds everything at once, so that one
    plan is feasible. Parents win tournaments of two and cross uniformly; a mutated gene is drawn afresh; the
    best of parents and children survive. A plan that meets the targets beats any that does not.

    Parameters
    ----------
    problem : PlanningProblem
        The farms, targets, system and prices.
    population, generations : int
        The number of plans in a generation, and the number of generations.
    crossover : float
        The probability that two parents cross.
    mutation : float
        The probability that a gene mutates.
    seed : int
        Fixes the random plans.

    Returns
    -------
    GeneticResult
        The best plan found, which need not be the optimum, and the progress towards it.
    """
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.core.selection import Selection
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.optimize import minimize

    if population < 2 or generations < 1 or not (0 <= crossover <= 1 and 0 <= mutation <= 1):
        raise InputError(
            "Give a population of 2 or more, 1 or more generations, and probabilities in [0, 1]."
        )
    rng = np.random.default_rng(seed)
    earliest, never = problem.blocks()[1], len(problem.targets)
    history = [np.inf]

    def random_genes(count: int) -> np.ndarray:
        return rng.integers(earliest, never + 1, (count, len(earliest)))

    class BuildYears(Problem):
        def _evaluate(self, genes: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            plans = problem.counts(genes)
            missing = problem.missing_mw(plans)
            objective = np.full(len(plans), np.inf)
            objective[missing == 0] = problem.objective(plans[missing == 0])
            history.append(min(history[-1], objective.min()))
            out["F"], out["G"] = objective, missing

    class Tournament(Selection):
        def _do(self, _: Any, ranked: Any, matings: int, parents: int, **kwargs: Any) -> np.ndarray:
            # Survival leaves the population sorted, so the lower position wins.
            return rng.integers(len(ranked), size=(matings, parents, 2)).min(axis=2)

    class Redraw(Mutation):
        def _do(self, _: Any, genes: np.ndarray, **kwargs: Any) -> np.ndarray:
            return np.where(rng.random(genes.shape) < mutation, random_genes(len(genes)), genes)

    algorithm = GA(
        pop_size=population,
        sampling=np.vstack([earliest, random_genes(population - 1)]),
        selection=Tournament(),
        crossover=UniformCrossover(prob=crossover),
        mutation=Redraw(),
        eliminate_duplicates=False,
    )
    model = BuildYears(n_var=len(earliest), n_ieq_constr=1, xl=earliest, xu=never, vtype=int)
    best = minimize(
        model, algorithm, ("n_gen", generations), seed=int(rng.integers(2**31)), copy_algorithm=False
    )
    return GeneticResult(problem.evaluate(problem.counts(np.atleast_2d(best.X))[0]), np.array(history[1:]))
