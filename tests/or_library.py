"""The portfolio problems of Beasley's OR-Library, for the tests and the benchmark."""

import numpy as np
import pandas as pd

from windfolio import Moments


def read(folder, number):
    """A set's moments, and its published frontier as means and variances."""
    size, *figures = np.array((folder / f"port{number}.txt").read_text().split(), float)
    assets, pairs = np.split(np.array(figures), [2 * int(size)])
    (mean, std), (first, second, correlation) = assets.reshape(-1, 2).T, pairs.reshape(-1, 3).T
    upper = np.zeros((len(mean), len(mean)))
    upper[first.astype(int) - 1, second.astype(int) - 1] = correlation
    cov = (upper + np.triu(upper, 1).T) * np.outer(std, std)
    published = pd.DataFrame(np.loadtxt(folder / f"portef{number}.txt"), columns=["mean", "variance"])
    return Moments.from_covariance(mean, cov), published
