"""Time the three planning solvers on 20 farms in RTS-79, and measure the heuristics over many seeds."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import processor_time
from windfolio import adequacy
from windfolio.data.bundled import published
from windfolio.power import power_curve
from windfolio.simulate.wind_model import WindModel, simulate_wind
from windfolio.studies import wang2015


def example() -> wang2015.PlanningProblem:
    """The paper's Case 3, with mean speeds that give capacity factors of about 27% to 23%."""
    zone = np.arange(20) // 5
    between = published("wang-2015-table1", index_col="zone").to_numpy()[np.ix_(zone, zone)]
    correlation = np.where(zone[:, None] == zone, 0.99, between) + 0.01 * np.eye(20)
    speeds = simulate_wind(
        WindModel(sites=range(20), correlation=correlation, mean=1, hours=8736), cache=False
    )
    return wang2015.PlanningProblem(
        adequacy.rts79(),
        power_curve()(speeds / speeds.mean() * np.linspace(5.7, 5.4, 20)),
        pd.DataFrame({"capacity_mw": [100] * 20}),
        [300, 600, 900, 1200, 1500],
        wang2015.Economics(**published("wang-2015-table2", index_col="name")["value"]),
    )


def planning(ordinal_runs: int = 200, genetic_runs: int = 30) -> None:
    seconds = {}
    for solve in (wang2015.solve_exact, wang2015.solve_ordinal, wang2015.solve_genetic):
        seconds[solve.__name__] = processor_time(partial(solve, example()))[0]
    problem = example()
    exact = wang2015.solve_exact(problem)
    sets = np.random.default_rng(0).integers(0, 2, (3000, 20))
    every_set = processor_time(partial(problem.values.accurate, sets))[0] / len(sets) * exact.sets_on_target
    for name, taken in (
        seconds | {f"valuing all {exact.sets_on_target:,} sets, scaled up": every_set}
    ).items():
        print(f"{name}: {taken:.1f} s, {taken / seconds['solve_exact']:.1f} times the exact search")

    runs = (wang2015.solve_ordinal(problem, seed=seed) for seed in range(ordinal_runs))
    costs, ranks = np.array([(run.plan.objective, run.true_rank()) for run in runs]).T
    print(f"ordinal: among the sample's ten best in {np.sum(ranks <= 10)} of {ordinal_runs} runs")
    genetic = [wang2015.solve_genetic(problem, seed=seed).plan.objective for seed in range(genetic_runs)]
    for name, found in [("ordinal", costs), ("genetic", np.array(genetic))]:
        gap = found / exact.plan.objective - 1
        print(
            f"{name}, {len(gap)} runs: {gap.mean():.2%} above the optimum ({gap.min():.2%} to {gap.max():.2%})"
        )
