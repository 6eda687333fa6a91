"""NetCDF and Zarr files as an archive. Each block goes through the same reading path as a whole file."""

import operator
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.documents import container_of
from windfolio.formats.meaning import Meaning
from windfolio.formats.opening import Paths, listed_files
from windfolio.formats.options import WIND_ONLY, ReadOptions
from windfolio.formats.recognising import array_source
from windfolio.formats.source import HOUR, Source, Variable, listed
from windfolio.formats.units import parse_unit
from windfolio.series.archive import LOCAL, Archive, Block, block_steps
from windfolio.series.gathering import SiteList, chosen_sources, converted, ratings_of, site_list
from windfolio.series.inputs import Inputs, read_inputs
from windfolio.series.joining import joined
from windfolio.series.pieces import Piece
from windfolio.series.timeline import on_one_index

# The NetCDF library is not safe for a worker's threads to share.
_READING = Lock()


@dataclass(frozen=True)
class _File:
    path: Path
    times: pd.DatetimeIndex


@dataclass(frozen=True)
class _Window:
    """The files' steps around a stretch of time, and how to turn them into capacity factors."""

    parts: tuple[tuple[Path, slice], ...]
    listing: pd.DataFrame | None
    options: ReadOptions

    @classmethod
    def around(
        cls, files: list[_File], start: pd.Timestamp, stop: pd.Timestamp, listing: Any, options: ReadOptions
    ) -> "_Window":
        spans = ((file.path, file.times.searchsorted([start, stop])) for file in files)
        return cls(tuple((path, slice(int(a), int(b))) for path, (a, b) in spans if b > a), listing, options)

    def piece(self, notes: list[str]) -> Piece:
        with _READING:
            opened = [
                array_source(path, str(path), self.options, "wind", steps) for path, steps in self.parts
            ]
            sources = chosen_sources(opened, "wind", self.listing, self.options, notes, True)
            _refuse_guessing(sources)
            ratings = ratings_of(sources, self.listing)
            pieces = converted(sources, "wind", self.options, ratings, notes, self.listing)
        return joined(on_one_index(pieces, self.options, notes, HOUR), False, notes)


def _refuse_guessing(sources: list[Source]) -> None:
    for source in sources:
        quantities = {variable.meaning.quantity for variable in source.variables}
        if None in quantities and not quantities & {"speed", "capacity-factor", "power"}:
            raise InputError(
                f"{source.where} does not say what its values are, and a block is too little to judge by. "
                "Give --quantity speed or --quantity capacity-factor."
            )


@dataclass(frozen=True)
class _Reader:
    window: _Window
    times: pd.DatetimeIndex
    sites: pd.Index
    empty: pd.Index

    def __call__(self) -> np.ndarray:
        if not self.window.parts:
            return np.full((len(self.times), len(self.sites)), np.nan, np.float32)
        piece = self.window.piece([])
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
    paths: Paths, sites: SiteList = None, *, scheduler: Any = LOCAL, progress: bool = False, **options: Any
) -> Archive:
    """Open wind in NetCDF or Zarr as capacity factors, without loading it.

    Parameters
    ----------
    paths : path or list of paths
        Files, folders or patterns. A cluster's workers need windfolio, and the files under the same
        paths.
    sites : path or DataFrame, optional
        A site list, which selects and places the sites.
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
    settings = ReadOptions.from_keywords(**options)
    return _open(paths, site_list(sites, settings), settings, scheduler, progress, [])[0]


def _files(paths: Paths, options: ReadOptions) -> tuple[list[_File], Source]:
    if not is_gridded(paths):
        raise InputError("Only NetCDF and Zarr can be read in blocks. Use windfolio.read for other files.")
    files = []
    for path in (file.resolve() for found, _ in listed_files(paths) for file in found):
        source = array_source(path, str(path), options, "wind")
        if not array_source(path, str(path), options, "wind", slice(0, 2)).times.equals(source.times[:2]):
            raise InputError(f"{path}: its time axis is out of order. Sort it and save it again.")
        files.append(_File(path, source.times))
    if len({file.times.tz is None for file in files}) > 1:
        raise InputError("Some of the files name no time zone and others do. Give theirs with --timezone.")
    return files, source


def _open(
    paths: Paths, listing: Any, options: ReadOptions, scheduler: Any, progress: bool, notes: list[str]
) -> tuple[Archive, Source]:
    """The archive, and the description of its first steps."""
    files, sample = _files(paths, options)
    first, last = min(file.times[0] for file in files), max(file.times[-1] for file in files)
    # Stamps may mark an interval's end, and finer steps are averaged, so each window reaches beyond its block.
    margin = 2 * max(sample.step, HOUR, pd.Timedelta(minutes=options.step_minutes or 0))
    head = _Window.around(files, first, first + 12 * margin, listing, options).piece(notes)
    options = replace(options, step_minutes=head.step / pd.Timedelta(minutes=1))
    tail = _Window.around(files, last - 12 * margin, last + margin, listing, options).piece([])
    times = pd.date_range(head.values.index[0], tail.values.index[-1], freq=head.step, name="time", unit="us")
    sites = head.values.columns.rename("site")

    def archive(empty: pd.Index) -> Archive:
        blocks, kept = [], sites.drop(empty)
        steps = max(int(block_steps(len(sites)) * min(sample.step / head.step, 1)), 24)
        for start in range(0, len(times), steps):
            stamps = times[start : start + steps]
            stamps = stamps.insert(0, stamps[0] - head.step)
            ends = (stamps[[0, -1]] + pd.TimedeltaIndex([-margin, margin])).tz_convert(first.tz)
            window = _Window.around(files, *ends, listing, options)  # type: ignore[call-arg]
            blocks.append(Block(start, start + len(stamps) - 1, _Reader(window, stamps, kept, empty)))
        return Archive(times, kept, tuple(blocks), scheduler, progress)

    whole = archive(sites[:0])
    if head.values.isna().all().any():
        empty = sites[~whole.reduce(_has_values, operator.or_)]
        if len(empty) == len(sites):
            raise InputError(
                f"{head.source.where} holds only gaps. Check the file, or choose another --column NAME."
            )
        notes += [f"With no wind values, and so left out: {listed(empty)}."] * bool(len(empty))
        whole = archive(empty)
    return whole, head.source


def _has_values(values: np.ndarray, *_: Any) -> np.ndarray:
    return ~np.isnan(values).all(axis=0)


def read_inputs_in_blocks(
    wind: Paths,
    solar: Paths,
    load: Paths | None,
    sites: SiteList,
    options: ReadOptions,
    *,
    scheduler: Any,
    gather: bool,
) -> Inputs:
    """As :func:`read_inputs`, with the wind converted block by block, and left an archive unless ``gather``.

    ``solar`` is read only with ``gather``.
    """
    if not is_gridded(wind):
        inputs = read_inputs(wind, solar, load, sites, options)
        notes = [*inputs.notes, "Only NetCDF and Zarr are read in blocks; these files were read whole."]
        return replace(
            inputs, wind=inputs.wind if gather else Archive.of(inputs.wind, scheduler, True), notes=notes
        )
    notes = []
    archive, described = _open(wind, site_list(sites, options), options, scheduler, True, notes)
    converted_already = replace(options, **dict.fromkeys(WIND_ONLY))  # type: ignore[arg-type]

    def as_file(values: pd.DataFrame) -> list[Source]:
        values = values.tz_convert(described.times.tz)
        variable = Variable.of("wind", Meaning("capacity-factor", parse_unit("pu")), values)
        plain = {"stamp": "start", "named_after_file": False, "notes": (), "roles": {}}
        return [replace(described, times=values.index, variables=(variable,), **plain)]  # type: ignore[arg-type]

    if gather:
        inputs = read_inputs(as_file(archive.to_frame()), solar, load, sites, converted_already)
        return replace(inputs, notes=list(dict.fromkeys(notes + inputs.notes)))
    # Two thin slices stand in for the archive: all sites for their places, and all steps for the load.
    all_sites, all_steps = (archive.times[:2], archive.columns), (archive.times, archive.columns[:1])
    placed = read_inputs(as_file(pd.DataFrame(0.0, *all_sites)), sites=sites, options=converted_already)
    timed = read_inputs(as_file(pd.DataFrame(0.0, *all_steps)), load=load, options=converted_already)
    shared = archive[archive.times.isin(timed.wind.index)]
    return replace(
        placed,
        wind=shared,
        load=timed.load,
        load_parts=timed.load_parts,
        notes=list(dict.fromkeys(notes + placed.notes + timed.notes)),
    )
