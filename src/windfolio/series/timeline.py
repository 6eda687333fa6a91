"""Series from different files are put on one regular index."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfolio._moved import moved_from
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.size_limits import check_shape
from windfolio.formats.source import HOUR, Source, listed, usual_step
from windfolio.series.calendar import at_rows, calendar_rows
from windfolio.series.pieces import Piece

_DAY = 24 * HOUR
_MANY = 10


def on_one_index(
    pieces: list[Piece], options: ReadOptions, notes: list[str], finest: pd.Timedelta
) -> list[Piece]:
    """Put each piece on regular UTC stamps of one step, no finer than ``finest`` unless the user asks."""
    for piece in pieces:
        if piece.step > _DAY:
            raise InputError(
                f"{piece.source.where}: its stamps are {piece.step / _DAY:g} days apart, and siting needs "
                "steps of a day or less. Use hourly data, or check --day-first."
            )
    coarsest = max(pieces, key=lambda piece: piece.step)
    step = coarsest.step
    if options.step_minutes:
        step = pd.Timedelta(minutes=options.use("step_minutes"))
        if step < coarsest.step:
            raise InputError(
                f"{coarsest.source.where} has steps of {_minutes(coarsest.step)}. "
                "Raise --step-minutes to that or more."
            )
    elif step < finest and all(piece.values.index[-1] - piece.values.index[0] >= finest for piece in pieces):
        step = finest
    pieces = _in_utc(pieces, notes)
    leaders = [piece for piece in pieces if piece.step == step]
    origin = pd.Timestamp(0, tz="UTC")
    if leaders:
        leader = leaders[0].source
        network = [p for p in leaders if leader.stamp == "instant" and p.source.format == leader.format]
        stamps = leaders[0].values.index.append([piece.values.index for piece in network[1:]])
        phases, counts = np.unique((stamps - origin) % step, return_counts=True)
        origin += phases[counts.argmax()]
        pieces = [_sampled(piece, leader, step, origin, notes) for piece in pieces]
    return [replace(piece, values=_regular(piece, step, origin, notes)) for piece in pieces]


def without_sparse(pieces: list[Piece], options: ReadOptions, notes: list[str]) -> list[Piece]:
    """Among many files, leave out the few whose long steps would otherwise become the step of all."""
    if len(pieces) < _MANY:
        return pieces
    steps = [piece.step for piece in pieces]
    usual = max(
        sorted(steps)[int(0.9 * (len(steps) - 1))], HOUR, pd.Timedelta(minutes=options.step_minutes or 0)
    )
    if sparse := [
        site for piece, step in zip(pieces, steps, strict=True) if step > usual for site in piece.values
    ]:
        notes.append(
            f"Left out, since their values are more than {_minutes(usual)} apart, unlike the others': "
            f"{listed(sparse)} (--step-minutes)."
        )
    return [piece for piece, step in zip(pieces, steps, strict=True) if step <= usual]


def _sampled(
    piece: Piece, leader: Source, step: pd.Timedelta, origin: pd.Timestamp, notes: list[str]
) -> Piece:
    """A station that reports more often than its peers, at their moments. Its means would look steadier."""
    source = piece.source
    if not (source.format == leader.format and source.stamp == leader.stamp == "instant" and step > HOUR):
        return piece
    shared = (piece.values.index - origin) % step == pd.Timedelta(0)
    if shared.all() or shared.sum() < 2 or usual_step(piece.values.index[shared]) != step:
        return piece
    notes.append(
        f"{source.where}: only its readings every {_minutes(step)} are used, as the other files have no more."
    )
    return replace(piece, values=piece.values[shared])


def _in_utc(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    naive = [piece for piece in pieces if piece.values.index.tz is None]
    zoned = [piece for piece in pieces if piece.values.index.tz is not None]
    if naive and zoned:
        raise InputError(
            f"{naive[0].source.where} names no time zone, so it cannot be lined up with "
            f"{zoned[0].source.where}, which has one. "
            "Give its zone with --timezone, such as --timezone UTC or --timezone Asia/Shanghai."
        )
    if not naive:
        return pieces
    shared = "the files are taken to share one clock, which is" if len(naive) > 1 else "the stamps are"
    notes.append(f"No time zone is stated; {shared} shown as UTC (--timezone).")
    return [replace(piece, values=piece.values.tz_localize("UTC")) for piece in pieces]


def _regular(piece: Piece, step: pd.Timedelta, origin: pd.Timestamp, notes: list[str]) -> pd.DataFrame:
    """Average rows over the intervals that they overlap. An interval less than half covered is a gap."""
    values, where = piece.values, piece.source.where
    origin += (values.index[0] - origin) // step * step
    position = ((values.index - origin) / step).to_numpy()
    # A logger's clock may be seconds off.
    on_grid = (
        piece.step > 0.9 * step and np.abs(position - position.round()).max() * step <= min(HOUR, step) / 30
    )
    cells = (position.round() if on_grid else np.floor(position + 1e-9)).astype(np.int64)
    count = int(cells[-1] - cells[0]) + 1
    check_shape(where, count, values.shape[1])
    if count > 10_000 and count > 20 * len(values):
        _check_pause(piece, notes)
    index = pd.date_range(origin + cells[0] * step, periods=count, freq=step, name="time", unit="us")
    if on_grid and np.diff(cells).all():
        return (
            values.set_axis(index)
            if count == len(values)
            else values.set_axis(index[cells - cells[0]]).reindex(index)
        )

    from scipy.sparse import csr_array

    lengths = _lengths(position, piece.step / step)
    inside = np.minimum(lengths, cells + 1 - position)
    rows, columns = np.r_[cells, cells + 1] - cells[0], np.tile(np.arange(len(cells)), 2)
    weights = csr_array(
        (np.r_[inside, lengths - inside].round(9), (rows, columns)), shape=(count + 1, len(cells))
    )[:count]
    array = values.to_numpy()
    covered = weights @ (~np.isnan(array)).astype(array.dtype)
    means = weights @ np.nan_to_num(array) / np.where(covered >= 0.5 - 1e-6, covered, np.nan)
    if piece.step < step:
        notes.append(
            f"{where}: steps of {_minutes(piece.step)} are averaged to {_minutes(step)}; "
            "an interval with less than half of its values is a gap."
        )
    else:
        notes.append(
            f"{where}: its stamps fall between the common ones, so its values are averaged by overlap "
            "(--stamp)."
        )
    return pd.DataFrame(means.astype(array.dtype, copy=False), index, values.columns, copy=False)


def _check_pause(piece: Piece, notes: list[str]) -> None:
    """A record may pause for years, but less than a day on one side of the pause is a mistyped date."""
    times = piece.values.index
    last = int((times[1:] - times[:-1]).argmax())
    before, after = times[: last + 1], times[last + 1 :]
    stray = min(before, after, key=len)
    if stray[-1] - stray[0] < _DAY:
        raise InputError(
            f"{piece.period()}, but has only {len(times):,} rows. {stray[0]:%Y-%m-%d} looks like a mistyped "
            "date: correct it, or delete its rows."
        )
    notes.append(
        f"{piece.source.where}: the record pauses from {before[-1]:%Y-%m-%d} to {after[0]:%Y-%m-%d}."
    )


def _lengths(position: np.ndarray, usual: float) -> np.ndarray:
    """How long each row lasts, in steps. A file may change its step, as when a market moves to 15 minutes."""
    ahead = pd.Series(np.diff(position, append=position[-1] + 2))
    run = ahead.groupby((ahead.diff().abs() > 1e-6).cumsum()).transform("size")
    return np.where((run >= 6) & (ahead < 1 + 1e-6), ahead, np.minimum(ahead, usual))


def _minutes(step: pd.Timedelta) -> str:
    return f"{60 * step / HOUR:g} min"


def check_overlap(first: Piece, second: Piece) -> None:
    """Refuse two series that share no time, or only the few hours by which their zones differ."""
    a, b = (piece.values.index[piece.values.notna().any(axis=1)] for piece in (first, second))
    shared = len(a.intersection(b))
    if (
        first.source.dated == second.source.dated
        and shared
        and shared >= min(2 * _DAY / first.step, min(len(a), len(b)) / 2)
    ):
        return
    undated = (
        "" if first.source.dated and second.source.dated else ", or give the year of the rows with --year"
    )
    raise InputError(
        f"The series do not overlap{' enough' if shared else ''}: {first.period()}; {second.period()}. "
        f"Use the same period, or pair their years by calendar hour with --pair-years{undated}."
    )


def paired(piece: Piece, index: pd.DatetimeIndex, notes: list[str]) -> Piece:
    """``piece`` on ``index``, each stamp taking the value of the same date and hour in a year that has it."""
    values = piece.values.dropna(how="all")
    own = values.index
    rows = own.get_indexer(index)
    if (rows >= 0).all():
        return replace(piece, values=values.reindex(index))
    # The fullest year comes first, and of equally full ones the latest.
    fullest_first = np.lexsort((-own.year, -own.year.map(own.year.value_counts())))
    found = calendar_rows(own[fullest_first], index)
    # A gap inside the piece's own period stays a gap.
    filled = np.asarray((index < own[0]) | (index > own[-1])) & (found >= 0)
    rows[filled] = fullest_first[found[filled]]
    counts = own[rows[filled]].year.value_counts()
    used = [str(year) for year in counts.index[counts > _DAY / piece.step]]
    leap_day = np.asarray((index.month == 2) & (index.day == 29))
    if (rows < 0).all():
        raise InputError(
            f"{piece.period()}, which shares no calendar day with {index[0]:%Y-%m-%d} to "
            f"{index[-1]:%Y-%m-%d}."
        )
    repeated = (own[rows[leap_day & (rows >= 0)]].day == 28).any()
    years = f" of {' and '.join(used)}" if used and piece.source.dated else ""
    partner = index[len(index) // 2].year if len(index) * piece.step < 367 * _DAY else "each year"
    notes.append(
        f"{piece.source.where}: its values{years} are paired with {partner} by calendar hour, "
        f"so they do not share its weather or weekdays.{' 29 February repeats the 28th.' if repeated else ''}"
    )
    return replace(piece, values=at_rows(values, rows, index))


__getattr__ = moved_from(__name__)
