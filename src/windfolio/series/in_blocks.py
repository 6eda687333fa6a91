"""NetCDF and Zarr files as an archive. Each block goes through the same reading path as a whole file."""

import operator
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.documents import container_of
from windfolio.formats.meaning import Meaning
from windfolio.formats.opening import Paths, is_given, listed_files
from windfolio.formats.options import WIND_ONLY, ReadOptions
from windfolio.formats.recognising import array_source
from windfolio.formats.source import HOUR, Source, Variable, listed
from windfolio.formats.units import parse_unit
from windfolio.series.archive import LOCAL, Archive, block_steps, blocks_of
from windfolio.series.gathering import (
    SiteList,
    chosen_sources,
    converted,
    pieces_of,
    ratings_of,
    site_list,
    whole,
)
from windfolio.series.inputs import Inputs, read_inputs
from windfolio.series.joining import joined
from windfolio.series.notes import condensed, flags_for
from windfolio.series.pieces import Piece
from windfolio.series.timeline import on_one_index, paired
from windfolio.usage import apart

# The NetCDF library is not safe for a worker's threads to share.
_READING = Lock()


@dataclass(frozen=True)
class _File:
    path: Path
    times: pd.DatetimeIndex


@dataclass(frozen=True, eq=False)
class _Recipe:
    """How files become capacity factors of a ``kind``. ``required`` is whether the site list must match them."""

    kind: str
    listing: pd.DataFrame | None
    options: ReadOptions
    required: bool = True


@dataclass(frozen=True)
class _Window:
    """The files' steps around a stretch of time."""

    parts: tuple[tuple[Path, slice], ...]
    recipe: _Recipe

    def pieces(self, notes: list[str]) -> list[Piece]:
        """Capacity factors on the files' own stamps."""
        with _READING:
            # A file stays open as long as its variables live, and the NetCDF library can crash on a second opening.
            return [replace(piece, source=replace(piece.source, variables=())) for piece in self._read(notes)]

    def _read(self, notes: list[str]) -> list[Piece]:
        kind, listing, options = self.recipe.kind, self.recipe.listing, self.recipe.options
        opened = [array_source(path, str(path), options, kind, steps) for path, steps in self.parts]
        sources = chosen_sources(opened, kind, listing, options, notes, self.recipe.required)
        _refuse_guessing(sources, kind)
        return converted(sources, kind, options, ratings_of(sources, listing, kind), notes, listing)


def _refuse_guessing(sources: list[Source], kind: str) -> None:
    weather = ("speed",) if kind == "wind" else ("ghi", "poa")
    for source in sources:
        quantities = {variable.meaning.quantity for variable in source.variables}
        if None in quantities and not quantities & {*weather, "capacity-factor", "power"}:
            raise InputError(
                f"{source.where} does not say what its values are, and a block is too little to judge by. "
                f"Give --quantity {weather[0]} or --quantity capacity-factor."
            )


@dataclass(frozen=True)
class _Clock:
    """The steps that all series of a run share: their length, and the start of one of them in UTC."""

    step: pd.Timedelta
    origin: pd.Timestamp

    @classmethod
    def of(cls, pieces: list[Piece], options: ReadOptions, notes: list[str]) -> "_Clock":
        first = on_one_index(pieces, options, notes, HOUR)[0].values.index
        return cls(pd.Timedelta(first.freq), first[0])

    def regular(self, pieces: list[Piece], notes: list[str]) -> list[Piece]:
        """The pieces on these steps. The first piece of that length sets the stamps, so a bare one leads."""
        stamps = pd.date_range(self.origin, periods=2, freq=self.step).tz_convert(pieces[0].values.index.tz)
        lead = Piece(pd.DataFrame(0.0, stamps, ["clock"]), replace(pieces[0].source, stamp="start"))
        options = ReadOptions(step_minutes=self.step / pd.Timedelta(minutes=1))
        with apart():
            return on_one_index([lead, *pieces], options, notes, HOUR)[1:]


@dataclass(frozen=True)
class _Reader:
    window: _Window
    clock: _Clock
    times: pd.DatetimeIndex
    sites: pd.Index
    empty: pd.Index

    def __call__(self) -> np.ndarray:
        if not self.window.parts:
            return np.full((len(self.times), len(self.sites)), np.nan, np.float32)
        piece = joined(self.clock.regular(self.window.pieces([]), []), False, [])
        values = piece.values
        if len(new := values.columns.difference(self.sites).difference(self.empty)):
            raise InputError(
                f"{piece.source.where} has sites that the first files lack: {listed(new)}. "
                "In an archive, every period must have the same sites."
            )
        if len(values.index.intersection(self.times)) < len(values[self.times[0] : self.times[-1]]):
            raise InputError(f"{piece.source.where}: its stamps fall between those of the first files.")
        return values.reindex(index=self.times, columns=self.sites).to_numpy()


def is_gridded(paths: Paths) -> bool:
    """Whether every file is NetCDF or Zarr, and so can be read in blocks."""
    if isinstance(paths, pd.DataFrame | pd.Series):
        return False
    return all(container_of(file) in ("netcdf", "zarr") for files, _ in listed_files(paths) for file in files)


def open_archive(
    paths: Paths,
    sites: SiteList = None,
    *,
    kind: str = "wind",
    scheduler: Any = LOCAL,
    progress: bool = False,
    **options: Any,
) -> Archive:
    """Open wind or solar in NetCDF or Zarr as capacity factors, without loading it.

    Parameters
    ----------
    paths : path or list of paths
        Files, folders or patterns. A cluster's workers need windfolio, and the files under the same
        paths.
    sites : path or DataFrame, optional
        A site list, which selects and places the sites.
    kind : {"wind", "solar"}
        Which output to make of the files. :meth:`Archive.join` puts the two side by side.
    scheduler : str or distributed.Client
        ``"local"`` for this process, the address of a scheduler, or a connected client.
    progress : bool
        Whether each pass shows a progress bar.
    **options
        The fields of :class:`ReadOptions`, such as ``timezone="Asia/Shanghai"``.

    Returns
    -------
    Archive
        Capacity factors, time by site, that are read block by block when they are needed.
    """
    if kind not in ("wind", "solar"):
        raise InputError(f"kind is 'wind' or 'solar', not {kind!r}.")
    settings = ReadOptions.from_keywords(**options)
    grids = _Grids(paths, _Recipe(kind, site_list(sites, settings), settings), [])
    return grids.archive(_Clock.of(grids.head, settings, []), scheduler, progress, [])[0]


def _files(paths: Paths, options: ReadOptions, kind: str) -> tuple[list[_File], pd.Timedelta]:
    if not is_gridded(paths):
        raise InputError("Only NetCDF and Zarr can be read in blocks. Use windfolio.read for other files.")
    files = []
    for path in (file.resolve() for found, _ in listed_files(paths) for file in found):
        source = array_source(path, str(path), options, kind)
        if not array_source(path, str(path), options, kind, slice(0, 2)).times.equals(source.times[:2]):
            raise InputError(f"{path}: its time axis is out of order. Sort it and save it again.")
        files.append(_File(path, source.times))
    if len({file.times.tz is None for file in files}) > 1:
        raise InputError("Some of the files name no time zone and others do. Give theirs with --timezone.")
    return files, source.step


class _Grids:
    """The files of one kind. Their first steps, converted, are the ``head``."""

    def __init__(self, paths: Paths, recipe: _Recipe, notes: list[str]) -> None:
        self.recipe = recipe
        self.files, self.own_step = _files(paths, recipe.options, recipe.kind)
        self.first, self.last = min(f.times[0] for f in self.files), max(f.times[-1] for f in self.files)
        step = pd.Timedelta(minutes=recipe.options.step_minutes or 0)
        self.head = self._window(self.first, self.first + 12 * self._margin(step)).pieces(notes)

    def _margin(self, step: pd.Timedelta) -> pd.Timedelta:
        """Stamps may mark an interval's end, and finer steps are averaged, so a window reaches beyond its block."""
        return 2 * max(self.own_step, HOUR, step)

    def _window(self, start: pd.Timestamp, stop: pd.Timestamp) -> _Window:
        spans = ((file.path, file.times.searchsorted([start, stop])) for file in self.files)
        return _Window(tuple((path, slice(int(a), int(b))) for path, (a, b) in spans if b > a), self.recipe)

    def archive(
        self, clock: _Clock, scheduler: Any, progress: bool, notes: list[str]
    ) -> tuple[Archive, Source]:
        """The archive on the clock's steps, and the description of its first steps."""
        margin = self._margin(clock.step)
        ends = self._window(self.last - 12 * margin, self.last + margin).pieces([])
        head = joined(clock.regular(self.head, []), False, notes)
        last = max(piece.values.index[-1] for piece in clock.regular(ends, []))
        times = pd.date_range(head.values.index[0], last, freq=clock.step, name="time", unit="us")
        if len(times) < 2:
            raise InputError(f"{head.source.where} fills only one step. Give a longer series.")
        sites = head.values.columns.rename("site")
        steps = max(int(block_steps(len(sites)) * min(self.own_step / clock.step, 1)), 24)

        def without(empty: pd.Index) -> Archive:
            kept = sites.drop(empty)

            def reading(stamps: pd.DatetimeIndex) -> _Reader:
                start, stop = (stamps[[0, -1]] + pd.TimedeltaIndex([-margin, margin])).tz_convert(
                    self.first.tz
                )
                return _Reader(self._window(start, stop), clock, stamps, kept, empty)

            return Archive(
                times, kept, blocks_of(times, steps, reading), scheduler, progress, reading=reading
            )

        archive = without(sites[:0])
        if head.values.isna().all().any():
            empty = sites[~archive.reduce(_has_values, operator.or_)]
            if len(empty) == len(sites):
                raise InputError(
                    f"{head.source.where} holds only gaps. Check the file, or choose another --column NAME."
                )
            notes += [f"With no {self.recipe.kind} values, and so left out: {listed(empty)}."] * bool(
                len(empty)
            )
            archive = without(empty)
        return archive, head.source


def _has_values(values: np.ndarray, *_: Any) -> np.ndarray:
    return ~np.isnan(values).all(axis=0)


def _about(kind: str, notes: list[str]) -> AbstractContextManager[None]:
    return nullcontext() if kind == "wind" else flags_for(kind, notes)


def _archives(
    given: dict[str, Paths], listing: Any, options: ReadOptions, scheduler: Any, notes: list[str]
) -> dict[str, tuple[Archive, Source]]:
    """Wind and solar on one clock with any load, each with its description. Tables are read whole."""
    grids = {}
    pieces: dict[str, list[Piece]] = {}
    for kind, paths in given.items():
        own, first = options if kind == "wind" else options.beside_wind(kind), not pieces
        with _about(kind, notes):
            if kind == "load":
                pieces[kind] = pieces_of(paths, kind, None, own, [])
            elif is_gridded(paths):
                grids[kind] = _Grids(paths, _Recipe(kind, listing, own, first), notes)
                pieces[kind] = grids[kind].head
            else:
                pieces[kind] = pieces_of(paths, kind, listing, own, notes, first)
                notes.append(f"Only NetCDF and Zarr are read in blocks; the {kind} files were read whole.")
    clock = _Clock.of([piece for group in pieces.values() for piece in group], options, notes)
    found = {}
    for kind in (kind for kind in given if kind != "load"):
        with _about(kind, notes):
            if kind in grids:
                found[kind] = grids[kind].archive(clock, scheduler, True, notes)
            else:
                piece = whole(clock.regular(pieces[kind], []), options, notes)
                values = piece.values.dropna(axis=1, how="all").rename_axis(columns="site")
                found[kind] = Archive.of(values, scheduler, True), piece.source
    if len(found) == 2 and options.use("pair_years"):
        (wind, _), (solar, source) = found.values()
        piece = paired(Piece(solar.to_frame(), source), wind.times, notes)
        found["solar"] = Archive.of(piece.values, scheduler, True), replace(source, dated=True)
        notes.append("To pair their years, the solar series are held in memory.")
    return found


def _as_file(kind: str, values: pd.DataFrame, described: Source) -> list[Source]:
    values = values.tz_convert(described.times.tz)
    variable = Variable.of(kind, Meaning("capacity-factor", parse_unit("pu")), values)
    plain = {"stamp": "start", "named_after_file": False, "notes": (), "roles": {}, "kind": kind}
    return [replace(described, times=values.index, variables=(variable,), **plain)]  # type: ignore[arg-type]


def read_inputs_in_blocks(
    wind: Paths | None,
    solar: Paths,
    load: Paths | None,
    sites: SiteList,
    options: ReadOptions,
    *,
    scheduler: Any,
    gather: bool,
) -> Inputs:
    """As :func:`read_inputs`, with wind and solar converted block by block, and left archives unless ``gather``."""
    named = {"wind": wind, "solar": solar, "load": load}
    given = {kind: paths for kind, paths in named.items() if paths is not None and is_given(paths)}
    kinds = [kind for kind in given if kind != "load"]
    if not any(is_gridded(given[kind]) for kind in kinds):
        inputs = read_inputs(wind, solar, load, sites, options)
        notes = [*inputs.notes, "Only NetCDF and Zarr are read in blocks; these files were read whole."]
        sent = {} if gather else {kind: Archive.of(getattr(inputs, kind), scheduler, True) for kind in kinds}
        return replace(inputs, **sent, notes=notes)  # type: ignore[arg-type]
    notes = []
    found = _archives(given, site_list(sites, options), options, scheduler, notes)
    converted_already = replace(options, **dict.fromkeys(WIND_ONLY), for_solar=())  # type: ignore[arg-type]

    def lined_up(stand_in: Callable[[Archive], pd.DataFrame], **others: Any) -> Inputs:
        files = {kind: _as_file(kind, stand_in(archive), source) for kind, (archive, source) in found.items()}
        return read_inputs(files.get("wind"), files.get("solar", ()), options=converted_already, **others)

    if gather:
        inputs = lined_up(Archive.to_frame, load=load, sites=sites)
        return replace(inputs, notes=condensed(notes + inputs.notes))
    # Two thin slices stand in for each archive: all steps for the shared period, and all sites for their places.
    timed = lined_up(lambda archive: pd.DataFrame(0.0, archive.times, archive.columns[:1]), load=load)
    times = timed.wind.index
    placed = lined_up(lambda archive: pd.DataFrame(0.0, times[:2], archive.columns), sites=sites)
    shared = {kind: archive[archive.times.isin(times)] for kind, (archive, _) in found.items()}
    return replace(
        placed,
        wind=shared.get("wind", timed.wind),
        solar=shared.get("solar"),
        load=timed.load,
        load_parts=timed.load_parts,
        notes=condensed(notes + placed.notes + timed.notes),
    )
