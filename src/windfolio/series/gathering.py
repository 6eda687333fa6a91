"""From paths and a site list to the pieces of one kind of series."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.opening import Paths, open_sources
from windfolio.formats.options import ReadOptions
from windfolio.formats.site_lists import read_sites
from windfolio.formats.source import Source, listed
from windfolio.series.choosing import narrowed, natural_kind
from windfolio.series.conversion import series_of, speeds_of
from windfolio.series.flat_lines import without_flat_files
from windfolio.series.joining import joined
from windfolio.series.pieces import Piece
from windfolio.series.placing import (
    at_listed_sites,
    listed_rows,
)
from windfolio.series.routes import NEEDS, Choice, choice_of
from windfolio.series.site_facts import columns_for, stated
from windfolio.series.site_turbines import with_curve_paths
from windfolio.series.timeline import without_sparse
from windfolio.usage import apart

SiteList: TypeAlias = str | os.PathLike[str] | pd.DataFrame | None


def site_list(sites: SiteList, options: ReadOptions) -> pd.DataFrame | None:
    """A site list by name, with ``latitude`` and ``longitude`` where known, from a path or a table."""
    if sites is None:
        return None
    given = sites if isinstance(sites, pd.DataFrame) else os.fspath(sites)
    listing = read_sites(given, encoding=options.encoding, need_positions=False)
    return with_curve_paths(listing, Path(given).expanduser().parent) if isinstance(given, str) else listing


def chosen_sources(
    paths: Paths,
    kind: str | None,
    listing: pd.DataFrame | None,
    options: ReadOptions,
    notes: list[str],
    must_be_listed: bool,
) -> list[Source]:
    """The sources, narrowed to the chosen variables and the listed sites."""
    sources = narrowed(open_sources(paths, options, kind), options)
    if listing is None:
        return sources
    sources = at_listed_sites(sources, listing, must_be_listed, notes)
    # The cells of a grid have only now got the names of the list.
    return narrowed(sources, ReadOptions(exclude=options.exclude)) if options.exclude else sources


def ratings_of(sources: list[Source], listing: pd.DataFrame | None, kind: str = "wind") -> pd.Series | None:
    """The capacities in MW that a site list states for the sites of ``sources``; ``attrs`` names the columns."""
    if listing is None or not columns_for(listing, "capacity_mw"):
        return None
    rows = listed_rows(listing, list(dict.fromkeys(site for source in sources for site in source.sites)))
    # They count as used only once an output is divided by them.
    with apart() as usage:
        try:
            ratings = stated(rows, "capacity_mw", kind, rows.index, rows.index[:0])
        except InputError:
            return None
    ratings.attrs["columns"] = [column for _, column in usage.parts]
    return ratings


def converted(
    sources: list[Source],
    kind: str,
    options: ReadOptions,
    ratings: pd.Series | None,
    notes: list[str],
    listing: pd.DataFrame | None = None,
) -> list[Piece]:
    """The ``kind`` of series in each source. ``ratings`` are in MW, and ``listing`` may give turbines and hubs."""
    choices = _choices(sources, kind, options, ratings, notes)
    pieces = [series_of(choice, kind, options, listing) for choice in choices]
    notes += _notes_of(choices)
    return pieces if kind == "load" or options.keep_flat else without_flat_files(pieces, notes)


def as_speeds(
    sources: list[Source], height: float | None, options: ReadOptions, notes: list[str]
) -> tuple[list[Piece], float | None]:
    """Wind speeds from each source, all at one height, and that height."""
    choices, pieces = _choices(sources, "speed", options, None, notes), []
    for choice in choices:
        found, height = speeds_of(choice, height, options)
        pieces += found
    notes += _notes_of(choices)
    return pieces, height


def _choices(
    sources: list[Source], kind: str, options: ReadOptions, ratings: pd.Series | None, notes: list[str]
) -> list[Choice]:
    choices = [choice_of(source, kind, options, ratings) for source in sources]
    if not any(choice.routes for choice in choices):
        names = listed([variable.name for variable in sources[0].variables])
        cure = "--column NAME" if kind == "load" else "--column NAME and --quantity NAME"
        raise InputError(
            f"{sources[0].where} holds no {NEEDS[kind]}; it has {names}. "
            f"If one of these is meant, name it with {cure}."
        )
    notes += [f"{c.source.where} holds no {NEEDS[kind]} and is left out." for c in choices if not c.routes]
    return [choice for choice in choices if choice.routes]


def _notes_of(choices: list[Choice]) -> list[str]:
    return [f"{choice.source.where}: {note}" for choice in choices for note in dict.fromkeys(choice.notes)]


def kind_of_files(sources: list[Source], options: ReadOptions) -> str:
    """Wind, solar or load: what files are read for when the user does not say."""
    kind = min(map(natural_kind, sources), key=["wind", "solar", "load"].index)
    return {"speed": "wind", "ghi": "solar", "poa": "solar"}.get(options.quantity or "", kind)


def pieces_of(
    paths: Paths,
    kind: str | None,
    listing: pd.DataFrame | None,
    options: ReadOptions,
    notes: list[str],
    must_be_listed: bool = True,
) -> list[Piece]:
    """Each source as capacity factors or load, on its own stamps. Without a ``kind``, what the files are for."""
    sources = chosen_sources(paths, kind, listing, options, notes, must_be_listed)
    kind = kind or kind_of_files(sources, options)
    pieces = converted(sources, kind, options, ratings_of(sources, listing, kind), notes, listing)
    filled = _with_values(pieces, "holds only gaps. Check the file, or choose another --column NAME.", notes)
    # Every part of a load is needed for its sum.
    return filled if kind == "load" else without_sparse(filled, options, notes)


def _with_values(pieces: list[Piece], fault: str, notes: list[str]) -> list[Piece]:
    """The pieces that are not all gaps. Only among a network's many stations is an empty one passed over."""
    empty = [piece for piece in pieces if not piece.values.notna().any(axis=None)]
    if len(empty) > len(pieces) // 10:
        raise InputError(f"{empty[0].source.where} {fault}")
    if empty:
        notes.append(f"With too few values, and so left out: {listed([s for p in empty for s in p.values])}.")
    return [piece for piece in pieces if piece not in empty]


def whole(pieces: list[Piece], options: ReadOptions, notes: list[str]) -> Piece:
    """Pieces on a common step, joined into one."""
    pieces = _with_values(pieces, "has too few values to fill any interval. Lower --step-minutes.", notes)
    return joined(pieces, options.pair_years, notes)
