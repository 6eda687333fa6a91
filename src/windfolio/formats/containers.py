"""The first step of reading: a file is opened, whatever holds it, into tables or arrays."""

import atexit
import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

from windfolio.errors import InputError
from windfolio.formats import documents, size_limits
from windfolio.formats.meaning import describe, kind_named
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers import Facts, solar_files
from windfolio.formats.source import listed
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.table import Table, read_table

_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".srw", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq"}
_DATA_SUFFIXES |= {".nc", ".nc4", ".cdf", ".zarr", ".zip", ".gz", ".json", ".grib", ".epw", ".h5", ".hdf5"}
_REFUSED = {
    "grib": "is GRIB. Download it as NetCDF, or convert it with grib_to_netcdf.",
    "gis": "holds shapes, not series. Give it as the site list, with --sites.",
    "markup": "is a web page or XML, not a table; perhaps a download failed. Get the file again as CSV.",
}


@dataclass(frozen=True)
class Opened:
    """A file's ``tables``, by sheet if it is a workbook. A file of arrays has none, since it stays on disk.

    ``facts`` are those that a provider's own reader has found.
    """

    path: Path
    where: str
    tables: dict[str | None, Table]
    facts: Facts | None = None


def may_hold_series(name: str) -> bool:
    """Whether a file in a folder or an archive is worth opening, by its name."""
    # The German weather service packs descriptions beside its data, and NOAA's station files have no suffix.
    if name.startswith((".", "Metadaten_")):
        return False
    return Path(name).suffix.lower() in _DATA_SUFFIXES or bool(re.fullmatch(r"\w{6}-\d{5}-\d{4}", name))


def opened(path: Path, where: str, options: ReadOptions, kind: str | None) -> Opened:
    """Open a file that is no archive. ``kind`` chooses among the sheets of a workbook."""
    container = documents.container_of(path)
    if container in _REFUSED:
        raise InputError(f"{where} {_REFUSED[container]}")
    if container in ("netcdf", "zarr"):
        return Opened(path, where, {})
    if container == "workbook":
        return Opened(path, where, _sheets(path, where, options, kind))
    if container == "parquet":
        table = documents.frame_table(documents.parquet_frame(path, where), where, path.stem)
    elif container == "json":
        table = documents.json_table(path, where)
    else:
        return _text(path, where, options)
    return Opened(path, where, {None: table})


def _text(path: Path, where: str, options: ReadOptions) -> Opened:
    rows, _ = documents.text_rows(path, where, options.encoding, [])
    head = list(islice(rows, 6))
    if format := solar_files.format_of(head):
        try:
            frame, preamble, facts = solar_files.read_with_pvlib(format, chain(head, rows), where)
            return Opened(
                path, where, {None: documents.frame_table(frame, where, path.stem, preamble)}, facts
            )
        except InputError:
            # A part of a year from PVGIS is still a table that says all about itself.
            if format != "PVGIS":
                raise
    return Opened(path, where, {None: documents.text_table(path, where, options)})


def unpacked(path: Path, where: str, container: str) -> Iterator[tuple[str, Path]]:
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
                if may_hold_series(base):
                    yield f"{where} ({name})", copied(archive.open(name), folder / str(number) / base)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{where} cannot be unpacked ({error}). Download it again.") from None


def _sheets(path: Path, where: str, options: ReadOptions, kind: str | None) -> dict[str | None, Table]:
    sheets = documents.sheets_of(path, where)
    if options.sheet is not None and options.sheet not in sheets:
        raise InputError(
            f"{where} has no sheet {options.sheet!r} for --sheet; it has {listed(list(sheets))}."
        )
    tables: dict[str | None, Table] = {}
    errors: list[InputError] = []
    for name in [options.use("sheet")] if options.sheet else _sheets_for(kind, list(sheets)):
        place = f"{where}, sheet {name!r}" if len(sheets) > 1 else where
        try:
            tables[name] = read_table(sheets[name](), "", place, name, options, [])
        except NoTableError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    return tables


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
