"""Time siting with storage and with links against the same programmes in cvxpy, on China's real year."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from benchmarks.measure import processor_time, verdict
from windfolio.data.china_national import corridors, national_wind
from windfolio.data.china_real import china_load
from windfolio.dispatch.firming import most_firm
from windfolio.dispatch.stores import Hydro, Storage
from windfolio.dispatch.transmission import least_backup
from windfolio.portfolio import Problem

CF, SITES = national_wind()
LOAD = china_load().T.groupby(SITES["region"]).sum().T / 1000
ROOM, STEPS = SITES["max_mw"] / 1000, len(CF)
HYDRO = Hydro(300, [0.25, 0.4, 0.6, 0.4], "Asia/Shanghai")
LINKS = corridors().assign(mw=20.0, loss=0.05)


def storage_in_cvxpy() -> float:
    x, firm = cp.Variable(len(ROOM), nonneg=True), cp.Variable()
    charge, discharge, level, water, short = (cp.Variable(STEPS, nonneg=True) for _ in range(5))
    limits = [
        CF.to_numpy() @ x + discharge - charge + water + short >= firm,
        level == level[np.roll(np.arange(STEPS), 1)] + 0.8 * charge - discharge,
        *(charge <= 100, discharge <= 100, level <= 800, water <= HYDRO.power_mw),
        *(cp.sum(water[span]) <= budget for span, budget in HYDRO.seasons(CF.index)),
        *(cp.sum(short) <= 0.001 * STEPS * firm, cp.sum(x) == 1000, x <= ROOM.to_numpy()),
    ]
    return cp.Problem(cp.Maximize(firm), limits).solve(cp.HIGHS)


def links_in_cvxpy() -> float:
    x, backup = cp.Variable(len(ROOM), nonneg=True), cp.Variable(LOAD.shape, nonneg=True)
    supply = {
        name: backup[:, number] + (CF * (SITES["region"] == name)).to_numpy() @ x
        for number, name in enumerate(LOAD)
    }
    for *pair, size, loss in LINKS.itertuples(index=False):
        for start, end in (pair, pair[::-1]):
            flow = cp.Variable(STEPS, bounds=[0, size])
            supply[start], supply[end] = supply[start] - flow, supply[end] + (1 - loss) * flow
    limits = [
        cp.sum(x) == 2500,
        x <= ROOM.to_numpy(),
        *(supply[name] >= LOAD[name].to_numpy() for name in LOAD),
    ]
    return cp.Problem(cp.Minimize(cp.sum(backup)), limits).solve(cp.HIGHS) / STEPS


def compare(name: str, ours: Callable[[], float], plain: Callable[[], float]) -> None:
    ours()  # Leaves compilation out of the timing.
    (seconds, value), (slower, reference) = processor_time(ours), processor_time(plain)
    verdict(
        name,
        f"{seconds:.2f} s against {slower:.1f} s, {slower / seconds:.0f} times as fast; "
        f"{value:.5f} against {reference:.5f} GW",
        abs(value / reference - 1) < 1e-4,
    )


def dispatch() -> None:
    compare(
        "Store and hydro",
        lambda: most_firm(CF, Problem(1000, upper=ROOM), Storage(100, 800), HYDRO).firm_mw,
        storage_in_cvxpy,
    )
    compare(
        "Six grids, nine links",
        lambda: least_backup(CF, LOAD, LINKS, Problem(2500, upper=ROOM), SITES["region"]).backup_mw,
        links_in_cvxpy,
    )
