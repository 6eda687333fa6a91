"""From the paths that a user gives to sources."""

import atexit
import glob
import gzip
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, TypeAlias

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats import documents, size_limits
from windfolio.formats.derived import with_derived
from windfolio.formats.meaning import describe, kind_named
from windfolio.formats.merging import merged
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, listed
from windfolio.formats.tables.interpreting import table_source
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.table import read_table

Paths: TypeAlias = (
    str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | list[Source] | pd.DataFrame | pd.Series
)

_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".srw", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq"}
_DATA_SUFFIXES |= {".nc", ".nc4", ".cdf", ".zarr", ".zip", ".gz", ".json", ".grib"}
_REFUSED = {
    "grib": "is GRIB. Download it as NetCDF, or convert it with grib_to_netcdf.",
    "gis": "holds shapes, not series. Give it as the site list, with --sites.",
    "markup": "is a web page or XML, not a table; perhaps a download failed. Get the file again as CSV.",
}


def open_sources(paths: Paths, options: ReadOptions | None = None, kind: str | None = None) -> list[Source]:
    """Open files, folders or patterns. Files that continue one another become one source.

    ``kind`` (wind, solar or load) chooses among the sheets of a workbook. Grids stay on disk until
    :meth:`Source.values` is called.
    """
    options = options or ReadOptions()
    if isinstance(paths, pd.DataFrame | pd.Series):
        sources = [table_source(documents.given_table(paths, kind or "given"), options)]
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
        files = [file for file in files if file.resolve() not in seen]
        seen.update(file.resolve() for file in files)
        yield files, files == [path]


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
        elif path.suffix.lower() in _DATA_SUFFIXES:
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
    if container in _REFUSED:
        raise InputError(f"{where} {_REFUSED[container]}")
    if container in ("netcdf", "zarr"):
        from windfolio.formats.gridded import grid_source

        return [grid_source(path, where, options)]
    if container in ("zip", "gzip"):
        members = dict(_unpacked(path, where, container))
        if not members:
            raise InputError(f"{where} is an archive with no table or NetCDF file in it. Unpack it and look.")
        return _open_all(members, options, kind, alone=len(members) == 1)
    if container == "workbook":
        return _from_workbook(path, where, options, kind)
    if container == "parquet":
        table = documents.frame_table(documents.parquet_frame(path, where), where, path.stem)
    elif container == "json":
        table = documents.json_table(path, where)
    else:
        table = documents.text_table(path, where, options)
    return [table_source(table, options)]


def _unpacked(path: Path, where: str, container: str) -> Iterator[tuple[str, Path]]:
    """The files of an archive, in a folder that lasts as long as the process, since grids load lazily."""
    folder = Path(tempfile.mkdtemp(prefix="windfolio-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)

    def copied(stream: IO[bytes] | gzip.GzipFile, target: Path) -> Path:
        target.parent.mkdir(exist_ok=True)
        with stream, target.open("wb") as out:
            while block := stream.read(2**22):
                size_limits.check_bytes(where, out.tell(), size_limits.MAX_TEXT_BYTES)
                out.write(block)
        if documents.container_of(target) in ("zip", "gzip"):
            raise InputError(f"{where} holds another archive, {target.name}. Unpack it first.")
        return target

    try:
        if container == "gzip":
            with gzip.open(path) as packed:
                yield where, copied(packed, folder / (path.name.removesuffix(".gz") or "data"))
            return
        with zipfile.ZipFile(path) as archive:
            size_limits.check_bytes(
                where, sum(member.file_size for member in archive.infolist()), size_limits.MAX_TEXT_BYTES
            )
            for number, name in enumerate(sorted(archive.namelist())[: size_limits.MAX_FILES]):
                base = Path(name.replace("\\", "/")).name
                if Path(base).suffix.lower() in _DATA_SUFFIXES and not base.startswith("."):
                    yield f"{where} ({name})", copied(archive.open(name), folder / str(number) / base)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{where} cannot be unpacked ({error}). Download it again.") from None


def _from_workbook(path: Path, where: str, options: ReadOptions, kind: str | None) -> list[Source]:
    sheets = documents.sheets_of(path, where)
    if options.sheet is not None and options.sheet not in sheets:
        raise InputError(
            f"{where} has no sheet {options.sheet!r} for --sheet; it has {listed(list(sheets))}."
        )
    names = [options.use("sheet")] if options.sheet else _sheets_for(kind, list(sheets))
    found: dict[str, Source] = {}
    errors: list[InputError] = []
    for name in names:
        place = f"{where}, sheet {name!r}" if len(sheets) > 1 else where
        try:
            source = table_source(read_table(sheets[name](), "", place, name, options, []), options)
        except NoTableError as error:
            errors.append(error)
        else:
            found[name] = replace(source, kind=source.kind or kind_named(name))
    if not found:
        raise errors[0]
    found = {name: source for name, source in found.items() if source.dated} or found
    sources = list(found.values())
    if len(sources) == 1:
        return [sources[0].renamed(path.stem) if sources[0].named_after_file else sources[0]]
    sites = [site for source in merged(sources) for site in source.sites]
    if any(len(source.sites) > 1 for source in sources) and len(merged(sources)) > 1 and len(sites) > 1:
        raise InputError(
            f"{where} has series on the sheets {listed(list(found))}. Choose one with --sheet NAME."
        )
    return sources


def _sheets_for(kind: str | None, names: list[str]) -> list[str]:
    """The sheets named for ``kind``, if sheets are named by kind. "Wind Hill" among other farms is a site."""
    kinds = {name: kind_named(name) for name in names}
    wanted = kind or next((k for k in ("wind", "solar", "load") if k in kinds.values()), None)
    by_kind = len({*kinds.values()} - {None}) > 1 or any(
        kinds[name] and not describe(name)[1] for name in names
    )
    if not by_kind:
        return names
    return (
        [name for name in names if kinds[name] == wanted]
        or [name for name in names if not kinds[name]]
        or names
    )
