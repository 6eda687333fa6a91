"""Files that hold other days or other variables of the same sites become one source."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from windfolio.formats.source import Source, Variable

_DATES_IN_NAME = re.compile(r"[ _.-]*(?<!\d)(?:19|20)\d\d(?:[_.-]?\d\d){0,5}(?!\d)")


def merged(sources: list[Source]) -> list[Source]:
    """Join the sources that describe the same sites, unless they give one variable for the same times."""
    families: dict[Hashable, list[Source]] = defaultdict(list)
    for source in sources:
        families[
            source.format, source.times.tz is None, source.stamp, source.rated_mw, _identity(source)
        ].append(source)
    return [
        source
        for family in families.values()
        for source in ([_joined(family)] if _complement(family) else family)
    ]


def _identity(source: Source) -> Hashable:
    if not source.named_after_file:
        return frozenset(source.sites)
    if source.coordinates is not None:
        return tuple(source.coordinates.iloc[0])
    return _DATES_IN_NAME.sub("", source.sites[0])


def _complement(family: list[Source]) -> bool:
    if len(family) == 1 or len({source.step for source in family if len(source.times) > 1}) > 1:
        return False
    stamps, meanings = defaultdict(list), defaultdict(set)
    for source in family:
        for variable in source.variables:
            stamps[variable.name].append(source.times.as_unit("us").asi8)
            sites = None if source.named_after_file else frozenset(variable.sites)
            meanings[variable.name].add((variable.meaning, sites))
    for parts in stamps.values():
        every = np.concatenate(parts)
        if len(every) - len(np.unique(every)) > (len(parts) - 1) * min(map(len, parts)) / 10:
            return False
    return all(len(found) == 1 for found in meanings.values())


def _joined(family: list[Source]) -> Source:
    family = sorted(family, key=lambda source: source.times[0])
    if family[0].named_after_file:
        names = [source.sites[0] for source in family]
        name = names[0] if len(set(names)) == 1 else _DATES_IN_NAME.sub("", names[0]).strip(" _.-") or "site"
        family = [source.renamed(name) for source in family]
    parts = defaultdict(list)
    for source in family:
        for variable in source.variables:
            parts[variable.name].append(variable)
    first = family[0]
    times = first.times.append([source.times for source in family[1:]]).unique().sort_values()
    return replace(
        first,
        where=f"{first.where} and {len(family) - 1:,} more",
        times=times,
        variables=tuple(replace(same[0], loader=partial(_load, same, times)) for same in parts.values()),
        notes=tuple(dict.fromkeys(note for source in family for note in source.notes)),
        roles={name: role for source in family for name, role in source.roles.items()},
    )


def _load(parts: list[Variable], times: pd.DatetimeIndex, positions: np.ndarray) -> pd.DataFrame:
    """Each file is decoded by itself, with its own time origin and packing. Of an overlap, the earlier counts."""
    values = None
    for part in reversed(parts):
        own = (
            positions
            if part.sites == parts[0].sites
            else pd.Index(part.sites).get_indexer(parts[0].sites)[positions]
        )
        frame = part.loader(own)
        block, rows = frame.to_numpy(), times.get_indexer(frame.index)
        if values is None:
            values = np.full((len(times), len(positions)), np.nan, block.dtype)
        values[rows] = np.where(np.isnan(block), values[rows], block)
    return pd.DataFrame(values, times, copy=False)
