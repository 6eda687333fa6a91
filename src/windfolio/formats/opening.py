"""From the paths that a user gives to sources: each file is opened, and then recognised."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats import documents, size_limits
from windfolio.formats.containers import may_hold_series, opened, unpacked
from windfolio.formats.derived import with_derived
from windfolio.formats.merging import merged
from windfolio.formats.options import ReadOptions
from windfolio.formats.recognising import recognised
from windfolio.formats.source import Source, listed
from windfolio.formats.tables.interpreting import table_source
from windfolio.formats.tables.layout import NoTableError

Paths: TypeAlias = (
    str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | list[Source] | pd.DataFrame | pd.Series
)


def open_sources(paths: Paths, options: ReadOptions | None = None, kind: str | None = None) -> list[Source]:
    """Open files and recognise what they hold.

    Parameters
    ----------
    paths : path, list of paths or DataFrame
        A file, a folder, a pattern, several of these, or a table of time by site.
    options : ReadOptions, optional
        What the files leave unsaid.
    kind : {"wind", "solar", "load"}, optional
        Chooses among the sheets of a workbook and the series of a network.

    Returns
    -------
    list of Source
        Files that continue one another are one source. Grids stay on disk until :meth:`Source.values`
        is called.
    """
    options = options or ReadOptions()
    if isinstance(paths, pd.DataFrame | pd.Series):
        sources = [table_source(documents.given_table(paths, kind or "given"), options, None, kind)]
    elif isinstance(paths, list) and paths and all(isinstance(entry, Source) for entry in paths):
        sources = paths
    else:
        sources = [
            source
            for files, alone in listed_files(paths)
            for source in _open_all({str(file): file for file in files}, options, kind, alone)
        ]
    return [with_derived(source) for source in merged(sources)]


def is_given(paths: Paths | None) -> bool:
    """Whether an optional input is there. A table has no truth value of its own."""
    return isinstance(paths, pd.DataFrame | pd.Series) or bool(paths)


def listed_files(paths: Paths) -> Iterator[tuple[list[Path], bool]]:
    """For each entry, the files not named before, and whether the entry is itself a file."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise InputError("No file was given. Name a file, a folder or a pattern such as 'wind/*.csv'.")
    seen: set[Path] = set()
    for entry in given:
        if not isinstance(entry, str | os.PathLike):
            raise InputError(f"Give paths, or one DataFrame of time by site; not {type(entry).__name__}.")
        path = Path(entry).expanduser()
        if path.is_file() or _is_zarr(path):
            files = [path]
        else:
            files = _members(path) if path.is_dir() else [Path(p) for p in sorted(glob.glob(str(path)))]
        if not files:
            raise InputError(_nothing_at(path))
        files = [
            file for file in files if file.resolve() not in seen and (file == path or not _is_exported(file))
        ]
        seen.update(file.resolve() for file in files)
        yield files, files == [path]


def _is_exported(file: Path) -> bool:
    """Whether a file holds series that an earlier run wrote, and so is no input unless it is named."""
    name = f"pypsa/{file.name}" if file.parent.name == "pypsa" else file.name
    if name == file.name and name != "hourly.csv":
        return False
    summary = file.parents[name.count("/")] / "summary.json"
    return summary.is_file() and f'\n    "{name}": "'.encode() in summary.read_bytes()


def _nothing_at(path: Path) -> str:
    if path.is_dir():
        return f"The folder {path} holds no CSV, Excel, Parquet or NetCDF file. Check the path."
    neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    return f"There is no file {path}. " + (
        nearest_hint(path.name, neighbours[:2000]) if neighbours else "Check the path."
    )


def _is_zarr(path: Path) -> bool:
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


def _members(folder: Path) -> list[Path]:
    found: list[Path] = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$", "__MACOSX")):
            continue
        if path.is_dir() and not _is_zarr(path):
            found += [] if path.is_symlink() else _members(path)
        elif may_hold_series(path.name):
            found.append(path)
        if len(found) > size_limits.MAX_FILES:
            raise InputError(
                f"{folder} holds more than the limit of {size_limits.MAX_FILES:,} files. Name a subfolder."
            )
    return found


def _open_all(files: dict[str, Path], options: ReadOptions, kind: str | None, alone: bool) -> list[Source]:
    """Open some files. Among several, a read-me or a site list is passed over, with a note."""
    sources, passed_over = [], {}
    for where, file in files.items():
        try:
            sources += _open(file, where, options, kind)
        except NoTableError as error:
            if alone or file.stat().st_size == 0 or documents.container_of(file) == "markup":
                raise
            passed_over[file.name] = error
        except OSError as error:
            raise InputError(f"{where} cannot be read: {error.strerror or error}.") from None
    if passed_over and not sources:
        raise next(iter(passed_over.values()))
    if passed_over:
        note = f"Files beside it hold no series and are left out: {listed(list(passed_over))}."
        sources[0] = replace(sources[0], notes=(*sources[0].notes, note))
    return sources


def _open(path: Path, where: str, options: ReadOptions, kind: str | None) -> list[Source]:
    container = documents.container_of(path)
    if container not in ("zip", "gzip"):
        return recognised(opened(path, where, options, kind), options, kind)
    members = dict(unpacked(path, where, container))
    if not members:
        raise InputError(f"{where} is an archive with no table or NetCDF file in it. Unpack it and look.")
    return _open_all(members, options, kind, alone=len(members) == 1)
