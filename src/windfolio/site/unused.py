"""A note for each flag and column that a run was given and did not use."""

from collections.abc import Collection
from dataclasses import fields

import pandas as pd

from windfolio.formats.options import ReadOptions, flag
from windfolio.series.notes import unused_options
from windfolio.series.site_facts import FACTS, columns_for
from windfolio.site.request import Request
from windfolio.usage import COLUMNS_OF, SITE_LIST, Usage

_POSITION = ("latitude", "longitude", "geometry")


def unused_notes(
    usage: Usage, request: Request, options: ReadOptions, listing: pd.DataFrame | None, given: Collection[str]
) -> list[str]:
    """What ``usage`` has no mark for. A flag at its default counts only if it is among ``given``."""
    notes = unused_options(options, usage, given)
    notes += [
        f"{flag(option.name)} was not used: this request and its inputs have nothing that it acts on."
        for option in fields(request)
        if option.name in {*request.changed, *given} and not usage.parts[option.name, None]
    ]
    for name, headings in usage.offered.items():
        if name.startswith(COLUMNS_OF) and (
            idle := [h for h in sorted(headings) if not usage.parts[name, h]]
        ):
            notes.append(
                f"{name.removeprefix(COLUMNS_OF)}: these columns were not used: {', '.join(map(repr, idle))}."
            )
    return notes if listing is None else notes + _site_list_notes(listing, usage)


def _site_list_notes(listing: pd.DataFrame, usage: Usage) -> list[str]:
    idle = [name for name in listing.columns if name not in _POSITION and not usage.parts[SITE_LIST, name]]
    known = {name for fact in FACTS for name in columns_for(listing, fact)}
    notes = [
        f"The site list's {name!r} was not used: this request and its series have nothing that it acts on."
        for name in idle
        if name in known
    ]
    if unknown := [str(name) for name in idle if name not in known]:
        notes.append(
            f"These columns of the site list were not used: {', '.join(map(repr, unknown))}. The ones that count "
            f"are {', '.join(FACTS)}, each also with solar_ or wind_ before it."
        )
    return notes
