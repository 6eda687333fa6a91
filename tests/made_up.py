"""Small simulated inputs for the tests of ``run_site``."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

NAMES = ["Ash", "Beech", "Cherry", "Date", "Elder"]


def hours(steps):
    return pd.date_range("2022-03-01", periods=steps, freq="h", tz="UTC", name="time")


def wind(seed=0, names=NAMES, steps=240):
    rng = np.random.default_rng(seed)
    gusts = lfilter([0.45], [1, -0.9], rng.normal(size=(steps, len(names) + 1)), axis=0)
    level = rng.uniform(-1.2, 0, len(names)) + (gusts[:, 1:] + 0.6 * gusts[:, :1]) * rng.uniform(
        0.6, 1.4, len(names)
    )
    return pd.DataFrame(0.5 + 0.5 * np.tanh(level / 2), hours(steps), names).round(5)


def solar(seed=0, names=NAMES, steps=240):
    rng, time = np.random.default_rng(seed + 1000), hours(steps)
    sun = np.maximum(np.cos((time.hour.to_numpy() - 12) * np.pi / 12), 0)[:, None]
    return pd.DataFrame(sun * rng.uniform(0.3, 0.9, (steps, len(names))), time, names).round(5)


def load(seed=0, steps=240, mean=500):
    time = hours(steps)
    shape = 0.15 * np.cos((time.hour.to_numpy() - 14) * np.pi / 12) + np.random.default_rng(seed).normal(
        1, 0.03, steps
    )
    return pd.Series(mean * shape, time, name="load (MW)").round(2)


def listing(names=NAMES, **columns):
    return pd.DataFrame(columns, pd.Index(names, name="site"))


def placed(names=NAMES, **columns):
    return listing(names, latitude=48 + np.arange(len(names)), longitude=5.0, **columns)


def built(result, technology="wind"):
    """New MW by site, in the order of the input."""
    table = result.study.table
    return table[table["technology"] == technology].set_index("site")["capacity_mw"]


def noted(result, *words):
    """Whether one note has all the words."""
    return any(all(word in note for word in words) for note in result.notes)
