"""The indicators of 3,000 random sitings, at the size of the South African study."""

import numpy as np

from benchmarks.measure import measure, show, verdict
from windfolio.adequacy import capacity_by_type
from windfolio.portfolio import output
from windfolio.studies.joubert2016.chance import Scatter, random_sitings
from windfolio.studies.joubert2016.country import south_africa


def level_by_level(load: np.ndarray) -> np.ndarray:
    totals = np.zeros(3)
    for level in np.arange(0, load.max(), 10):
        edges = np.flatnonzero(np.diff(load >= level, prepend=False, append=False))
        kinds = np.searchsorted([5, 168], edges[1::2] - edges[::2])
        totals += 10 * np.bincount(kinds, minlength=3) / len(kinds)
    return totals


def indicators() -> None:
    country = south_africa(size="full")
    scatter = {"wind": Scatter((0.30, 0.38), (150, 300)), "solar": Scatter((0.21, 0.22), (100, 200))}
    sitings = random_sitings(country.sites, 20_170, (0.2, 0.4), scatter, 3000)
    residual = (country.load - output(country.cf, sitings.iloc[0])).to_numpy()
    ours, theirs = (
        measure(lambda: capacity_by_type(residual), 1),
        measure(lambda: level_by_level(residual), 1),
    )
    show("Capacity by type", ours, f"within {np.abs(ours.result - theirs.result).max():.0e} MW")
    show("Level by level", theirs, f"{theirs.seconds / ours.seconds:.0f} times as long")
    run = measure(lambda: country.indicators(sitings), 1)
    verdict(f"All indicators of {len(sitings):,} sitings", f"{run.seconds:.0f} s", run.seconds < 60)
