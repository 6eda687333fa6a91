"""From paths and a site list to the pieces of one kind of series."""

import os
from typing import TypeAlias

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.opening import Paths, open_sources
from windfolio.formats.options import ReadOptions
from windfolio.formats.site_lists import read_sites
from windfolio.formats.source import Source
from windfolio.geo.spatial import as_points
from windfolio.series.choosing import narrowed, natural_kind
from windfolio.series.conversion import converted
from windfolio.series.joining import joined
from windfolio.series.placing import (
    RATING_COLUMN,
    at_listed_sites,
    column_like,
    listed_rows,
    unused_turbine_columns,
)
from windfolio.series.timeline import Piece

SiteList: TypeAlias = str | os.PathLike[str] | pd.DataFrame | None


def site_list(sites: SiteList, options: ReadOptions) -> pd.DataFrame | None:
    """A site list with ``latitude`` and ``longitude``, from a path or a table."""
    if sites is None or isinstance(sites, pd.DataFrame):
        if sites is not None and "latitude" not in sites:
            inside = sites.geometry.representative_point()
            return sites.assign(latitude=inside.y, longitude=inside.x)
        return sites if sites is None or "geometry" in sites else as_points(sites)
    return read_sites(os.fspath(sites), encoding=options.encoding)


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
    if listing is not None and kind in (None, "wind"):
        notes.extend(unused_turbine_columns(listing))
    return sources if listing is None else at_listed_sites(sources, listing, must_be_listed, notes)


def ratings_of(sources: list[Source], listing: pd.DataFrame | None) -> pd.Series | None:
    """The capacities in MW that a site list states for the sites of ``sources``."""
    names = [site for source in sources for site in source.sites]
    return None if listing is None else column_like(listed_rows(listing, names), RATING_COLUMN)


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
    if kind is None:
        kind = min(map(natural_kind, sources), key=["wind", "solar", "load"].index)
        kind = {"speed": "wind", "ghi": "solar", "poa": "solar"}.get(options.quantity or "", kind)
    pieces = converted(sources, kind, options, ratings_of(sources, listing), notes)
    for piece in pieces:
        if not piece.values.notna().any(axis=None):
            raise InputError(
                f"{piece.source.where} holds only gaps. Check the file, or choose another --column NAME."
            )
    return pieces


def whole(pieces: list[Piece], options: ReadOptions, notes: list[str]) -> Piece:
    """Pieces on a common step, joined into one."""
    for piece in pieces:
        if not piece.values.notna().any(axis=None):
            raise InputError(
                f"{piece.source.where} has too few values to fill any interval. Lower --step-minutes."
            )
    return joined(pieces, options.pair_years, notes)
