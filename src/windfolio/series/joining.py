"""Pieces on a common step become one series set."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.size_limits import check_shape
from windfolio.formats.source import listed
from windfolio.series.pieces import Piece
from windfolio.series.timeline import check_overlap, paired
from windfolio.usage import used


def joined(pieces: list[Piece], pair_years: bool, notes: list[str]) -> Piece:
    """One piece with all the sites. A site in several files continues there, or is told apart by file."""
    if len(pieces) == 1:
        return pieces[0]
    pieces = _told_apart(pieces, notes)
    first = pieces[0]
    groups: list[Piece] = []
    owner: dict[str, int] = {}
    for piece in pieces:
        known = next((owner[site] for site in piece.values.columns if site in owner), None)
        if known is None:
            known = len(groups)
            groups.append(piece)
        else:
            groups[known] = replace(groups[known], values=groups[known].values.combine_first(piece.values))
        owner |= dict.fromkeys(piece.values.columns, known)
    for index, other in enumerate(groups[1:], 1):
        if pair_years:
            used("pair_years")
            groups[index] = paired(other, groups[0].values.index, notes)
        else:
            check_overlap(groups[0], other)
    start, end = min(g.values.index[0] for g in groups), max(g.values.index[-1] for g in groups)
    check_shape(first.source.where, (end - start) // first.step, len(owner))
    times = pd.date_range(start, end, freq=first.values.index.freq, name="time", unit="us")
    values = pd.concat([group.values.reindex(times) for group in groups], axis=1)
    if values.columns.has_duplicates:
        values = values.T.groupby(level=0, sort=False).first().T

    def gathered(parts: list[pd.DataFrame | pd.Series | None]) -> pd.DataFrame | pd.Series | None:
        known = [part for part in parts if part is not None]
        return pd.concat(known).groupby(level=0, sort=False).first() if known else None

    source = replace(
        first.source,
        where=f"{first.source.where} and {len(pieces) - 1:,} more",
        coordinates=gathered([piece.source.coordinates for piece in pieces]),
        limits_mw=gathered([piece.source.limits_mw for piece in pieces]),
    )
    return Piece(values[list(owner)].copy(), source)


def _told_apart(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """Rename the sites that several files give different values for, such as a province on and off shore."""
    counts = Counter(site for piece in pieces for site in piece.values.columns)
    clashing = set()
    for site in (site for site, count in counts.items() if count > 1):
        every = pd.concat([piece.values[site] for piece in pieces if site in piece.values], axis=1, sort=True)
        differ = ~np.isclose(every.max(axis=1), every.min(axis=1), rtol=1e-4, atol=1e-4, equal_nan=True)
        if differ.sum() > 0.1 * every.count().min():
            clashing.add(site)
        elif differ.any():
            notes.append(
                f"The files differ at {differ.sum():,} steps of {site!r}; the first file's values are used."
            )
    if not clashing:
        return pieces
    paths = [Path(re.sub(r" and [\d,]+ more$", "", piece.source.where)) for piece in pieces]
    labels = [path.stem for path in paths]
    if len(set(labels)) < len(labels):
        labels = [f"{path.parent.name}/{path.name}" for path in paths]
    if len(set(labels)) < len(labels):
        raise InputError(
            f"{paths[0]}: several files give different values for {listed(sorted(clashing))}. Rename them."
        )
    # Files of one column under the same heading are one site each, named after the file.
    by_file = all(piece.values.shape[1] == 1 for piece in pieces)
    if not by_file:
        notes.append(f"Several files have {listed(sorted(clashing))}; each gets its file's name in brackets.")
    renamed = []
    for piece, label in zip(pieces, labels, strict=True):
        names = {site: label if by_file else f"{site} ({label})" for site in clashing}
        places, limits = piece.source.coordinates, piece.source.limits_mw
        source = replace(
            piece.source,
            coordinates=None if places is None else places.rename(index=names),
            limits_mw=None if limits is None else limits.rename(index=names),
        )
        renamed.append(Piece(piece.values.rename(columns=names), source))
    return renamed
