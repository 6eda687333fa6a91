"""Time the weather generator against the textbook way, at the size of the Chinese study."""

import os
import tempfile
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import signal, stats
from threadpoolctl import threadpool_limits

from benchmarks.measure import measure, show
from windfolio.geo.spatial import as_points
from windfolio.simulate.wind_model import Cycle, DistanceDecay, WindModel, simulate_wind

SITES, HOURS = 2148, 43_800
# The textbook way holds several float64 copies, so it is timed on a tenth of the hours.
TEXTBOOK_SHARE = 10


def textbook(model: WindModel, factor: np.ndarray) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((HOURS // TEXTBOOK_SHARE, SITES)) @ factor.T
    normals = signal.lfilter(*model.persistence.unit_filter()[:2], noise, axis=0)
    return stats.weibull_min.ppf(stats.norm.cdf(normals), model.shape, scale=model.weibull_scale)


def weather() -> None:
    row, column = np.divmod(np.arange(SITES), 60)
    model = WindModel(
        sites=as_points(pd.DataFrame({"lat": 25 + row / 2, "lon": 85 + column * 2 / 3})),
        correlation=DistanceDecay((0.3, 0.7), (150, 700)),
        mean=6,
        shape=1.8 + row / 80,
        daily=Cycle(0.1, 6),
        seasonal=Cycle(0.2, 90),
        hours=HOURS,
    )
    factor = np.linalg.cholesky(model.correlation_matrix())
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, WINDFOLIO_CACHE=folder),
        threadpool_limits(1),
    ):
        baseline = measure(lambda: textbook(model, factor), 1e-9).seconds * TEXTBOOK_SHARE
        print(f"  {SITES:,} sites by {HOURS:,} hours; the textbook way, scaled up: {baseline:.1f} s")
        for name in ("simulated and stored", "loaded from the cache"):
            run = measure(lambda: simulate_wind(model).shape, 1e-9)
            show(name, run, f"{baseline / run.seconds:.1f} times as fast")
