"""Fill the gaps of a series set so that each site swings, and moves with the others, as its record does.

Each site is regressed on the others in turn (chained equations). A regression alone would be too smooth, so
the site's own residuals from other days are added to it. Nothing is random.
"""

import numpy as np
import pandas as pd

from windfolio.errors import InputError

SWEEPS = 3
NEIGHBOURS = 12
_STEPS_PER_PREDICTOR = 8
_DAMPINGS = (0, 0.3, 0.6, 1)
_DAY = pd.Timedelta(days=1)


def filled(cf: pd.DataFrame, load: pd.Series | None = None) -> pd.DataFrame:
    """``cf`` with estimates for its gaps, made from no values but those in it.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. Steps may be absent, such as a part that is held out.
    load : Series, optional
        Load in MW. The estimates then keep each site's correlation with it too.

    Returns
    -------
    DataFrame
        The measured values unchanged, and estimates within each site's range. An empty step stays empty.
    """
    rows = cf[cf.notna().any(axis=1)]
    if len(empty := rows.columns[rows.count() < 2]):
        raise InputError(f"{empty[0]!r} has too few values to fill its gaps from. Give --min-coverage 0.5.")
    values, missing = rows.to_numpy(float, copy=True), rows.isna().to_numpy()
    clock = rows.index - rows.index.normalize()
    daily = rows.groupby(clock).transform("mean").fillna(rows.mean()).to_numpy(float)
    step = (cf.index[1:] - cf.index[:-1]).min()
    times, day = np.asarray((rows.index - rows.index[0]) // step), max(_DAY // step, 1)
    beside = (
        [] if load is None else [load.reindex(rows.index).fillna(load.reindex(rows.index).mean()).to_numpy()]
    )
    likeness = _likeness(np.where(missing, 0, values - daily), ~missing)
    ready = ~missing.any(axis=0)
    gappy = [site for site in np.argsort(missing.sum(axis=0), kind="stable") if not ready[site]]
    total = values[:, ready].sum(axis=1)
    # In the first sweep a site leans only on those that are complete or filled already.
    for rank, site in SWEEPS * list(enumerate(gappy)):
        total -= values[:, site] if ready[site] else 0
        ready[site], known = False, ~missing[:, site]
        count = min(NEIGHBOURS, ready.sum(), known.sum() // _STEPS_PER_PREDICTOR)
        nearest = np.argsort(np.where(ready, -likeness[site], np.inf), kind="stable")[:count]
        predictors = np.column_stack([daily[:, site], total, values[:, nearest], *beside])
        estimate = _estimate(values[:, site], known, predictors, times, day, rank)
        estimate[_dark(values[:, site], known, daily[:, site], values[:, nearest[:1]])] = 0
        values[~known, site] = estimate[~known]
        total += values[:, site]
        ready[site] = True
    return pd.DataFrame(values, rows.index, cf.columns).reindex(cf.index)


def _likeness(anomalies: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The size of each pair's correlation, over the steps that both have."""
    squares = (anomalies**2).T @ known
    return np.abs(anomalies.T @ anomalies) / np.maximum(np.sqrt(squares * squares.T), 1e-300)


def _estimate(
    own: np.ndarray, known: np.ndarray, predictors: np.ndarray, times: np.ndarray, day: int, rank: int
) -> np.ndarray:
    """For every step, a regression plus borrowed residuals, with the distribution of the ``known`` values."""
    measured = own[known]
    centred = predictors - predictors[known].mean(axis=0)
    centred /= np.where((spread := centred[known].std(axis=0)) > 1e-9, spread, np.inf)
    # A slight ridge keeps near-twins among the predictors from cancelling wildly.
    gram = centred[known].T @ centred[known] + np.eye(centred.shape[1])
    fitted = measured.mean() + centred @ np.linalg.solve(gram, centred[known].T @ measured)
    rough = fitted + _borrowed(own - fitted, known, times, day, rank)
    # The two parts' jitter cancels in the record and not in their sum, so it is damped to the site's own.
    jitter = np.diff(np.pad(rough, 1, mode="edge"), 2) / 4
    drafts = [rough + damping * jitter for damping in _DAMPINGS]
    drafts = [np.interp(draft, np.sort(draft[known]), np.sort(measured)) for draft in drafts]
    pairs = known[1:] & known[:-1] & (np.diff(times) == 1)
    ramps = [np.linalg.norm(np.diff(series)[pairs]) for series in (own, *drafts)]
    estimate = drafts[int(np.argmin(np.abs(np.subtract(ramps[1:], ramps[0]))))]
    return np.clip(estimate + _bridge(own - estimate, known, times), measured.min(), measured.max())


def _borrowed(residuals: np.ndarray, known: np.ndarray, times: np.ndarray, day: int, rank: int) -> np.ndarray:
    """For each step, the residual from the same time of a later day; the shift differs by site."""
    days = int(times[-1] // day + 1)
    grid = np.full(days * day, np.nan)
    grid[times[known]] = residuals[known]
    borrowed = np.full(len(times), np.nan)
    first = 3 + rank * 7 % max(min(days, 60) - 5, 1)
    for shift in range(first, first + days):
        if not (wanted := np.isnan(borrowed)).any():
            break
        if shift % days:
            borrowed[wanted] = grid[(times[wanted] + shift * day) % len(grid)]
    return np.where(np.isnan(borrowed), np.resize(residuals[known], len(times)), borrowed)


def _bridge(errors: np.ndarray, known: np.ndarray, times: np.ndarray) -> np.ndarray:
    """What the errors at a gap's two ends say of those inside it, if they fade at a steady rate."""
    at, error = times[known], errors[known]
    adjacent = np.diff(at) == 1
    lasting = np.clip(
        error[:-1][adjacent] @ error[1:][adjacent] / (error[1:][adjacent] @ error[1:][adjacent] + 1e-12),
        0,
        0.999,
    )
    at, error = np.r_[-np.inf, at, np.inf], np.r_[0, error, 0]
    after = np.searchsorted(at, times)
    left, right = lasting ** (times - at[after - 1]), lasting ** (at[after] - times)
    weighted = left * (1 - right**2) * error[after - 1] + right * (1 - left**2) * error[after]
    return weighted / (1 - (left * right) ** 2)


def _dark(own: np.ndarray, known: np.ndarray, daily: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    """The steps at which a solar site is sure to give nothing: by the clock, or because its neighbour does."""
    off = (neighbour == 0).any(axis=1)
    shares_night = off.mean() > 0.3 and (off & known).any() and (own[off & known] == 0).mean() > 0.95
    return (daily == 0) | (off & shares_night)
