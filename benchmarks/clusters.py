"""Time Ward clustering and the indicators of 3,000 random sitings, at the size of the South African study.

python benchmarks/clusters.py
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import linkage

from windfolio import clusters
from windfolio.adequacy import capacity_by_type
from windfolio.portfolio import output
from windfolio.portfolio.random_sitings import Scatter, random_sitings
from windfolio.studies.south_africa import south_africa


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def level_by_level(load: np.ndarray) -> np.ndarray:
    totals = np.zeros(3)
    for level in np.arange(0, load.max(), 10):
        edges = np.flatnonzero(np.diff(load >= level, prepend=False, append=False))
        kinds = np.searchsorted([5, 168], edges[1::2] - edges[::2])
        totals += 10 * np.bincount(kinds, minlength=3) / len(kinds)
    return totals


def main() -> None:
    country = south_africa(size="full")
    wind = country.of("wind")
    raw = np.ascontiguousarray(wind.to_numpy(float).T)
    theirs, slow = timed(lambda: linkage(raw, "ward"), 2)
    ours, fast = timed(lambda: clusters.tree(clusters.distances(wind)), 3)
    error = np.abs(ours[:, 2] / theirs[:, 2] - 1).max()
    print(
        f"Ward, {wind.shape[1]} by {len(wind):,}: {fast:.2f} s, scipy {slow:.2f} s, {slow / fast:.0f} times as fast"
    )
    print(f"  same merges: {np.array_equal(ours[:, :2], theirs[:, :2])}; heights within {error:.0e}")

    scatter = {"wind": Scatter((0.30, 0.38), (150, 300)), "solar": Scatter((0.21, 0.22), (100, 200))}
    sitings = random_sitings(country.sites, 20_170, (0.2, 0.4), scatter, 3000)
    residual = (country.load - output(country.cf, sitings.iloc[0])).to_numpy()
    theirs, slow = timed(lambda: level_by_level(residual), 3)
    ours, fast = timed(lambda: capacity_by_type(residual), 10)
    print(
        f"Capacity by type: {1000 * fast:.1f} ms, level by level {1000 * slow:.0f} ms, {slow / fast:.0f} times as fast"
    )
    print(f"  largest difference {np.abs(ours - theirs).max():.0e} MW")
    print(
        f"All indicators of {len(sitings):,} sitings: {timed(lambda: country.indicators(sitings))[1]:.1f} s"
    )


if __name__ == "__main__":
    main()
