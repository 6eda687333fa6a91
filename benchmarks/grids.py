"""Siting with many regions and links, and siting with a store or with links beside PyPSA with HiGHS."""

import logging
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.dispatch import CF, LINKS, LOAD, ROOM, SITES
from benchmarks.measure import processor_time, verdict
from windfolio.data import china_limits, china_load, china_profiles
from windfolio.dispatch import Storage, least_backup, most_firm
from windfolio.geo import provinces
from windfolio.portfolio import Problem

QUARTER = 2190


def _borders(names: pd.Index) -> pd.DataFrame:
    """A link of 10 GW across each border, with losses that differ, which is the harder case."""
    shapes = provinces("China").geometry[names]
    first, second = shapes.sindex.query(shapes, predicate="intersects")
    links = pd.DataFrame({"from": names[first], "to": names[second], "mw": 10.0})[first < second]
    return links.assign(loss=np.random.default_rng(0).uniform(0.02, 0.06, len(links)))


def _provinces(count: int, years: int) -> tuple[float, int, float]:
    """Seconds, links and the proven gap. Later years pair the same wind with the load of other days."""
    cf, load = china_profiles(), china_load() / 1000
    names = provinces("China").representative_point().y.nlargest(count).index
    hours = pd.date_range("2020", periods=years * len(cf), freq="h", tz="UTC")
    wind = pd.DataFrame(
        np.vstack([np.roll(cf[names], 241 * year, axis=0) for year in range(years)]), hours, names
    )
    demand = pd.DataFrame(np.tile(load[names], (years, 1)), hours, names)
    links, problem = _borders(names), Problem(2500 * count / 31, upper=china_limits()[names] / 1000)
    seconds, found = processor_time(lambda: least_backup(wind, demand, links, problem))
    return seconds, len(links), found.residual


def regions() -> None:
    _provinces(4, 1)  # Leaves compilation out of the timing.
    runs = {size: _provinces(*size) for size in [(8, 1), (16, 1), (31, 1), (31, 2), (31, 4)]}
    for (count, years), (seconds, links, gap) in runs.items():
        print(f"  {count} regions, {links} links, {years} years: {seconds:.2f} s, gap {gap:.0e}", flush=True)
    seconds, links, gap = runs[31, 1]
    verdict(f"31 regions and {links} links, one year", f"{seconds:.1f} s", seconds < 5 and gap <= 1e-6)


def _in_pypsa(links: bool) -> float:
    import pypsa

    logging.disable(logging.WARNING)
    network, cf = pypsa.Network(), CF.iloc[:QUARTER].reset_index(drop=True)
    network.set_snapshots(cf.index)
    buses = list(LOAD) if links else ["all"]
    network.add("Bus", buses)
    home = SITES["region"] if links else "all"
    network.add("Generator", cf.columns, bus=home, p_nom_extendable=True, p_nom_max=ROOM, p_max_pu=cf)
    if links:
        network.add("Load", buses, bus=buses, p_set=LOAD.iloc[:QUARTER].reset_index(drop=True))
        network.add("Generator", buses, suffix=" backup", bus=buses, p_nom=1e4, marginal_cost=1)
        for start, end, size, loss in LINKS.itertuples(index=False):
            for one, other in ((start, end), (end, start)):
                network.add(
                    "Link", f"{one} to {other}", bus0=one, bus1=other, p_nom=size, efficiency=1 - loss
                )
    else:
        network.add(
            "StorageUnit",
            "store",
            bus="all",
            p_nom=100,
            max_hours=8,
            efficiency_store=0.8,
            cyclic_state_of_charge=True,
        )
        # A generator that must always run backwards is a flat demand, whose size the optimiser chooses.
        network.add(
            "Generator", "firm", bus="all", p_nom_extendable=True, p_min_pu=-1, p_max_pu=-1, capital_cost=-1
        )

    def total(network: pypsa.Network, _: pd.Index) -> None:
        built = network.model["Generator-p_nom"].loc[list(cf.columns)]
        network.model.add_constraints(built.sum() == (2500 if links else 1000), name="total")

    network.optimize(
        solver_name="highs",
        progress=False,
        extra_functionality=total,
        solver_options={"output_flag": False, "threads": 1},
    )
    return network.objective / QUARTER if links else -network.objective


def pypsa() -> None:
    cf = CF.iloc[:QUARTER]
    jobs: dict[str, Callable[[], float]] = {
        "A store": lambda: (
            most_firm(cf, Problem(1000, upper=ROOM), Storage(100, 800, 0.8), unserved=0).firm_mw
        ),
        "Six regions": lambda: (
            least_backup(cf, LOAD, LINKS, Problem(2500, upper=ROOM), SITES["region"]).backup_mw
        ),
    }
    for name, ours in jobs.items():
        ours()
        seconds, value = min(processor_time(ours) for _ in range(3))
        slower, reference = processor_time(lambda name=name: _in_pypsa(name == "Six regions"))
        figure = f"{seconds:.3f} s against {slower:.1f} s, {slower / seconds:.0f} times as fast; "
        figure += f"{value:.5f} against {reference:.5f} GW"
        verdict(
            f"{name} for a quarter of a year, beside PyPSA",
            figure,
            slower > 200 * seconds and abs(value / reference - 1) < 1e-5,
        )
