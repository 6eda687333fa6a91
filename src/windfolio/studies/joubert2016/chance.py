"""Sitings that spread capacity by chance, to set an optimum against (Joubert 2016, section 9.8.4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.errors import InputError

Range = tuple[float, float]


@dataclass(frozen=True)
class Scatter:
    """How one technology is spread in a random siting (section 9.8.4). Each range is drawn from uniformly.

    Parameters
    ----------
    min_cf : (float, float)
        The range of the mean capacity factor that a site must exceed to be eligible.
    mw_per_site : (float, float)
        The range of the mean MW at a site that is taken.
    """

    min_cf: Range
    mw_per_site: Range


def random_sitings(
    sites: pd.DataFrame,
    total_mw: float,
    solar_share: Range,
    scatter: Mapping[str, Scatter],
    draws: int,
    seed: int = 0,
) -> pd.DataFrame:
    """MW, draw by site. Every range is drawn from uniformly, anew for each siting.

    Each site above the least capacity factor is taken with the probability total / (mean MW per site x
    eligible sites), and those taken share the total by uniform random weights. If none is taken, one is
    drawn. As in the thesis, no cap per site applies.

    Parameters
    ----------
    sites
        By site: ``technology`` and ``mean_cf``.
    total_mw, solar_share
        Wind and PV together, and the range of PV's share in that.
    scatter
        The ranges for "wind" and for "solar".
    """
    if not (total_mw > 0 and 0 <= solar_share[0] <= solar_share[1] <= 1):
        raise InputError("Random sitings need a total above 0 MW, and a range of shares within 0 to 1.")
    rng = np.random.default_rng(seed)
    share = rng.uniform(*solar_share, draws)
    capacity = np.zeros((draws, len(sites)))
    for technology, totals in (("wind", total_mw * (1 - share)), ("solar", total_mw * share)):
        own, ranges = (sites["technology"] == technology).to_numpy(), scatter[technology]
        mean = sites["mean_cf"].to_numpy()[own]
        if not (mean > max(ranges.min_cf)).any():
            raise InputError(
                f"No {technology} site has a capacity factor above {max(ranges.min_cf):g}. Lower min_cf."
            )
        eligible = mean > rng.uniform(*ranges.min_cf, (draws, 1))
        chance = totals / (rng.uniform(*ranges.mw_per_site, draws) * eligible.sum(axis=1))
        lots = np.where(eligible, rng.random(eligible.shape), np.inf)
        taken = (lots < chance[:, None]) | (lots == lots.min(axis=1, keepdims=True))
        weights = taken * (1 - rng.random(taken.shape))
        capacity[:, own] = weights * (totals / weights.sum(axis=1))[:, None]
    return pd.DataFrame(capacity, pd.RangeIndex(draws, name="draw"), sites.index, copy=False)
