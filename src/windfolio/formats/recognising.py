"""The second step of reading: what was opened becomes sources, whose variables are known by name and unit."""

from dataclasses import replace
from pathlib import Path

from windfolio.errors import InputError
from windfolio.formats.containers import Opened
from windfolio.formats.meaning import kind_named
from windfolio.formats.merging import merged
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, listed
from windfolio.formats.tables.interpreting import table_source
from windfolio.formats.tables.layout import NoTableError


def recognised(file: Opened, options: ReadOptions, kind: str | None) -> list[Source]:
    """The sources in an opened file, which is read for its ``kind`` of series if that is known."""
    if not file.tables:
        return [array_source(file.path, file.where, options, kind)]
    if None in file.tables:
        return [table_source(file.tables[None], options, file.facts, kind)]
    return _from_sheets(file, options, kind)


def array_source(
    path: Path, where: str, options: ReadOptions, kind: str | None, steps: slice = slice(None)
) -> Source:
    """A NetCDF, HDF5 or Zarr file, or some ``steps`` of its time axis."""
    from windfolio.formats.gridded import grid_source
    from windfolio.formats.providers import pypsa_networks, resource_files

    if resource_files.is_resource_file(path):
        return resource_files.resource_source(path, where, steps)
    if pypsa_networks.is_network(path):
        return pypsa_networks.network_source(path, where, options, kind, steps)
    return grid_source(path, where, options, steps)


def _from_sheets(file: Opened, options: ReadOptions, kind: str | None) -> list[Source]:
    found: dict[str | None, Source] = {}
    errors: list[InputError] = []
    for name, table in file.tables.items():
        try:
            source = table_source(table, options, None, kind)
        except NoTableError as error:
            errors.append(error)
        else:
            found[name] = replace(source, kind=source.kind or kind_named(name or ""))
    if not found:
        raise errors[0]
    found = {name: source for name, source in found.items() if source.dated} or found
    sources = list(found.values())
    if len(sources) == 1:
        return [sources[0].renamed(file.path.stem) if sources[0].named_after_file else sources[0]]
    sites = [site for source in merged(sources) for site in source.sites]
    if any(len(source.sites) > 1 for source in sources) and len(merged(sources)) > 1 and len(sites) > 1:
        raise InputError(
            f"{file.where} has series on the sheets {listed(list(found))}. Choose one with --sheet NAME."
        )
    return sources
