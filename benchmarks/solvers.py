"""The solvers on the full simulated China set."""

from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

import windfolio
from benchmarks import peers
from benchmarks.measure import measure, show, verdict
from windfolio import Problem, clusters
from windfolio.portfolio import worst_mean
from windfolio.power import extrapolate, power_curve
from windfolio.simulate.wind_model import simulate_wind
from windfolio.studies.zhang2011.gradient import Policy, StochasticGradient, mcclain
from windfolio.studies.zhang2011.onshore import onshore_wind
from windfolio.studies.zhang2011.simulated_onshore import china_wind_model

CAPS = {"no cap": 1.0, "2% cap": 0.02}
TARGET = 0.25  # 0.5 MW per turbine, the first mean that the thesis maps


def to_power(speeds: pd.DataFrame) -> pd.DataFrame:
    return power_curve()(extrapolate(speeds, 50, 100))


@cache
def china() -> pd.DataFrame:
    return to_power(onshore_wind(size="full").values)


@cache
def china_moments() -> windfolio.Moments:
    return windfolio.moments(china())


def fresh_moments() -> windfolio.Moments:
    """Without what an earlier solve has worked out."""
    return windfolio.Moments(china_moments().mean, china_moments().cov)


def moments() -> None:
    cf = china()
    # In turns, since the margin is smaller than a shared machine's drift.
    calls = (lambda: windfolio.moments(cf).cov.to_numpy(), lambda: np.cov(cf.to_numpy(), rowvar=False))
    turns = [[measure(call, 0.1) for call in calls] for _ in range(7)]
    ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    error = np.abs(ours.result - theirs.result).max() / theirs.result.max()
    show("windfolio", ours, f"differs by {error:.0e} of the largest entry")
    show("np.cov", theirs)
    speed, memory = theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes
    verdict(
        "Moments",
        f"{speed:.1f} times as fast, {memory:.2f} of the memory",
        speed >= 2 and memory <= 1 / 3 and error < 1e-5,
    )


def point() -> None:
    mean, cov = china_moments().mean.to_numpy(), china_moments().cov.to_numpy()
    for case, cap in CAPS.items():
        ours = measure(lambda cap=cap: windfolio.frontier(fresh_moments(), [TARGET], Problem(upper=cap)))
        show("windfolio", ours, f"residual {ours.result.residual.max():.0e}")
        times, errors = [], []
        for name, solver in peers.ONE_POINT.items():
            run = measure(partial(solver, mean, cov, TARGET, cap))
            errors.append(run.result @ cov @ run.result / ours.result.std.iloc[0] ** 2 - 1)
            times.append(run.seconds)
            show(name, run, f"variance {errors[-1]:+.0e} from ours")
        ratio, agreement = min(times) / ours.seconds, np.abs(errors).min()
        figure = f"{ratio:.0f} times the fastest peer; closest peer within {agreement:.0e}"
        verdict(f"One point, {case}", figure, ratio >= 100 and agreement < 1e-6 and min(errors) > -1e-4)


def frontier() -> None:
    mean, cov = china_moments().mean.to_numpy(), china_moments().cov.to_numpy()
    for case, cap in CAPS.items():
        ours = measure(
            lambda cap=cap: windfolio.frontier(fresh_moments(), problem=Problem(upper=cap), points=100)
        )
        theirs = measure(partial(peers.with_cvxcla, mean, cov, ours.result.mean.to_numpy(), cap))
        std = np.sqrt(np.maximum(((theirs.result @ cov) * theirs.result).sum(axis=1), 0))
        error = np.abs(std - ours.result.std).max()
        show("windfolio", ours)
        show("cvxcla", theirs, f"standard deviations within {error:.0e}")
        ratio = theirs.seconds / ours.seconds
        verdict(f"100 points, {case}", f"{ratio:.0f} times cvxcla", ratio >= 25 and error < 1e-6)


def shortfall() -> None:
    cf = china().iloc[:8760, np.linspace(0, china().shape[1] - 1, 300).astype(int)].astype(float)
    values = cf.to_numpy()
    for objective in ("profit", "cvar"):
        for case, cap in CAPS.items():
            ours = measure(partial(windfolio.solve, cf, Problem(upper=cap), objective), 1)
            show("windfolio", ours, f"certified gap {ours.result.residual:.0e}")
            times, error = [], 0.0
            for method in ("simplex", "ipm"):
                run = measure(partial(peers.shortfall_with_cvxpy, values, objective, cap, method), 1)
                hourly = values @ run.result
                value = (
                    worst_mean(hourly)
                    if objective == "cvar"
                    else (hourly - 5 * np.maximum(0.25 - hourly, 0)).mean()
                )
                times, error = [*times, run.seconds], max(error, abs(value / ours.result.value - 1))
                show(f"cvxpy, HiGHS {method}", run, f"value within {error:.0e}")
            ratio, exact = min(times) / ours.seconds, max(error, ours.result.residual) < 1e-5
            verdict(f"{objective}, 300 by 8,760, {case}", f"{ratio:.0f} times HiGHS", ratio >= 10 and exact)


def shortfall_full() -> None:
    base = measure(lambda: windfolio.moments(china()))
    show("moments", base)
    for objective in ("profit", "cvar"):
        for case, cap in CAPS.items():
            ours = measure(partial(windfolio.solve, china(), Problem(upper=cap), objective), 1)
            show(
                "windfolio",
                ours,
                f"certified gap {ours.result.residual:.0e}, {len(ours.result.chosen)} sites",
            )
            ratio = ours.seconds / base.seconds
            figure = f"{ratio:.1f} times as long as the moments"
            verdict(f"{objective}, full size, {case}", figure, ratio <= 5 and ours.result.residual < 1e-5)


def gradient() -> None:
    cf, policy = china(), Policy(reward=1, penalty=5, commitment_mw=0.5)
    steps, ranks = 0.001 * mcclain(len(cf)), np.arange(1, cf.shape[1] + 1)

    def plain_loop() -> np.ndarray:
        x = np.full(cf.shape[1], 1 / cf.shape[1])
        for hour, step in zip(cf.to_numpy(), steps, strict=True):
            power = hour.astype(float)
            x += 2 * step * (1 + 5 * (2 * (x @ power) < 0.5)) * power
            x = np.maximum(x - ((np.sort(x)[::-1].cumsum() - 1) / ranks).max(), 0)
        return x

    ours = measure(lambda: StochasticGradient(cf, 2).run(policy, steps).iloc[-1].to_numpy(), 5)
    theirs = measure(plain_loop)
    error, ratio = np.abs(ours.result - theirs.result).max(), theirs.seconds / ours.seconds
    show("windfolio", ours, f"weights within {error:.0e}")
    show("numpy loop", theirs)
    verdict("One pass of the stochastic gradient", f"{ratio:.1f} times the loop", ratio >= 3 and error < 1e-8)


def ward() -> None:
    sites = onshore_wind().sites.iloc[:402]
    cf = to_power(simulate_wind(china_wind_model(sites, 70_080), cache=False))
    by_site = np.ascontiguousarray(cf.to_numpy(float).T)
    ours = measure(lambda: clusters.tree(clusters.distances(cf), "ward"))
    theirs = measure(lambda: hierarchy.ward(by_site))
    error = np.abs(ours.result[:, 2] - theirs.result[:, 2]).max() / theirs.result[:, 2].max()
    same = all(
        np.array_equal(*(hierarchy.cut_tree(run.result, count) for run in (ours, theirs)))
        for count in (6, 17, 69)
    )
    show("windfolio", ours, f"heights within {error:.0e}, {'the same' if same else 'OTHER'} clusters")
    show("scipy", theirs)
    ratio = theirs.seconds / ours.seconds
    verdict(
        f"Ward, {cf.shape[1]} by 70,080", f"{ratio:.0f} times scipy", ratio >= 10 and error < 1e-5 and same
    )
