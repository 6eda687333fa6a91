"""Values that stand still because nothing was measured. To a variance optimiser they would be the best sites.

Calms, nights and long runs at rated power stand still too, so each rule asks for more than weather gives.
"""

import numpy as np
import pandas as pd

from windfolio.formats.source import HOUR, listed
from windfolio.series.pieces import Piece

_DAY = 24 * HOUR
#: How long a value may stay the same: between the ends of its range, at nothing, and at the top.
FROZEN, IDLE, FULL = _DAY, 7 * _DAY, 14 * _DAY
_LEAST_STEPS = 24
_FLAT = "With no more than two different values, and so not taken as sites: {} (--keep-flat)."
#: In m/s: a stopped cup reports its calibration offset, and a wind that turns any cup.
_CUP_AT_REST, _BREEZE = 0.6, 3.0
#: A station that reports whole m/s may show 1 for days of light air.
_CALM = 1.5


def without_flat_sites(values: pd.DataFrame, step: pd.Timedelta, notes: list[str]) -> pd.DataFrame:
    """``values`` without the columns that hold one value or two, such as 0 and 1, beside columns that vary."""
    flat = _are_flat(values, step)
    if not flat.any() or not _vary(values.loc[:, ~flat]):
        return values
    notes.append(_FLAT.format(listed(values.columns[flat])))
    return values.loc[:, ~flat]


def without_flat_files(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """As :func:`without_flat_sites`, where each site has a table of its own."""
    flat = [p for p in pieces if len(pieces) > 1 and p.source.roles and _are_flat(p.values, p.step).all()]
    others = [piece for piece in pieces if piece not in flat]
    if not flat or not any(_vary(piece.values) for piece in others):
        return pieces
    notes.append(_FLAT.format(listed([site for piece in flat for site in piece.values])))
    return others


def _are_flat(values: pd.DataFrame, step: pd.Timedelta) -> np.ndarray:
    array = values.to_numpy()
    enough = values.count().to_numpy() >= max(_LEAST_STEPS, _DAY / step)
    ends = (array == np.fmin.reduce(array)) | (array == np.fmax.reduce(array)) | np.isnan(array)
    return enough & ends.all(axis=0)


def _vary(values: pd.DataFrame) -> bool:
    return bool((values.iloc[:, :20].nunique() > 3).any())


def without_dead_stretches(
    values: pd.DataFrame, step: pd.Timedelta, kind: str, notes: list[str], name: str | None = None
) -> pd.DataFrame:
    """``values`` with gaps where a meter froze or a farm did not run. ``kind`` is "wind", "solar" or "speed".

    Notes call a single column ``name``.
    """
    array, found = values.to_numpy(), {}
    for site in np.flatnonzero(_may_stand_still(array)):
        rows = np.flatnonzero(~np.isnan(array[:, site]))
        if (dead := _dead(array[rows, site], step, kind)).any():
            found[site] = rows[dead]
    if not found:
        return values
    mask = np.zeros(array.shape, bool)
    for site, rows in found.items():
        mask[rows, site] = True
    worst = max(found, key=lambda site: len(found[site]))
    first = found[worst][0]
    names = [name] if name and values.shape[1] == 1 else values.columns[list(found)]
    example = f"{values.columns[worst]!r} has" if len(found) > 1 else "it has"
    notes.append(
        f"Values that stand still for longer than weather does are taken as gaps at {listed(names)}: {example} "
        f"{len(found[worst]):,}, starting with {array[first, worst]:.3g} at {values.index[first]:%Y-%m-%d %H:%M} "
        "(--keep-flat)."
    )
    return values.mask(mask)


def _may_stand_still(array: np.ndarray) -> np.ndarray:
    """A quick sieve: a long run covers a whole block of half its least length, in which nothing differs."""
    size = _LEAST_STEPS // 2
    blocks = array[: len(array) // size * size].reshape(-1, size, array.shape[1])
    low, high = np.fmin.reduce(blocks, axis=1), np.fmax.reduce(blocks, axis=1)
    return ((low == high) | (high <= 0)).any(axis=0)


def _runs(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each run of equal values."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    return starts, np.diff(starts, append=len(values))


def _dead(values: np.ndarray, step: pd.Timedelta, kind: str) -> np.ndarray:
    # An idle farm draws a little power, so its readings wander below zero.
    values = np.maximum(values, 0)
    starts, lengths = _runs(values)
    level, top = values[starts], values.max()
    dead = np.zeros(len(starts), bool)
    idle = level <= (_CALM if kind == "speed" else 0)
    full = (level >= 0.9 * top) & ~idle & (kind != "speed")
    # Two or three values in all are a made-up series, or one site's constant: there is nothing to compare with.
    if len(starts) > 3:
        for runs, longest in ((idle, IDLE), (full, FULL), (~idle & ~full, FROZEN)):
            long = runs & (lengths >= max(_LEAST_STEPS, longest / step))
            # Rounded values, or daily ones repeated every hour, stand still as a rule.
            usual = lengths[runs & ~long] if (runs & ~long).sum() > long.sum() else np.zeros(1)
            rule = long.sum() > max(3, 0.5 * runs.sum())
            dead |= long & (lengths > 8 * np.quantile(usual, 0.75)) & (not rule)
    if kind == "solar":
        days = int(3 * _DAY / step)
        for run in np.flatnonzero(dead & idle):
            # The polar night comes on slowly.
            around = values[max(starts[run] - days, 0) : starts[run] + lengths[run] + days]
            dead[run] = around.max() > 0.25 * top
    return np.repeat(dead, lengths)


def without_stopped_cup(
    speeds: pd.DataFrame, others: pd.DataFrame, step: pd.Timedelta, name: str, notes: list[str]
) -> pd.DataFrame:
    """``speeds`` in m/s, with gaps where the cup ``name`` rests while ``others`` on its mast show a breeze."""
    resting = (speeds < _CUP_AT_REST).to_numpy()
    belied = resting & (others > _BREEZE).to_numpy()
    mask = np.zeros(speeds.shape, bool)
    for site in np.flatnonzero(belied.any(axis=0)):
        starts, lengths = _runs(resting[:, site])
        counts = np.add.reduceat(belied[:, site].astype(int), starts)
        mask[:, site] = np.repeat((counts >= max(3, HOUR / step)) & (counts >= lengths / 4), lengths)
    if not mask.any():
        return speeds
    notes.append(
        f"{name!r} stands still while the cups at other heights turn, first at "
        f"{speeds.index[mask.any(axis=1)][0]:%Y-%m-%d %H:%M}; {mask.sum():,} values are taken as gaps (--keep-flat)."
    )
    return speeds.mask(mask)
