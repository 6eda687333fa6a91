"""The turbine and the hub height that a site list gives each site."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Variable, listed
from windfolio.power import power_curve
from windfolio.series.placing import listed_rows
from windfolio.series.site_facts import columns_for, stated
from windfolio.usage import SITE_LIST, apart, used

_FACTS = ("turbine", "hub_height")


def with_curve_paths(listing: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A site list in which the files of power curves, named from the list's own ``folder``, have whole paths."""

    def found(cell: object) -> object:
        beside = isinstance(cell, str) and len(cell) < 250 and (folder / cell).is_file()
        return str((folder / str(cell)).absolute()) if beside else cell

    return listing.assign(**{name: listing[name].map(found) for name in columns_for(listing, "turbine")})


def curve_files(listing: pd.DataFrame | None) -> list[Path]:
    """The files that a site list names as power curves."""
    cells = [] if listing is None else listing[columns_for(listing, "turbine")].to_numpy().ravel()
    paths = [Path(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str) and len(cell) < 1000]
    return [path.absolute() for path in paths if path.is_file()]


def site_by_site(
    convert: Callable[[list[Variable], ReadOptions], pd.DataFrame],
    variables: list[Variable],
    options: ReadOptions,
    listing: pd.DataFrame | None,
) -> pd.DataFrame:
    """Convert the sites of ``variables`` in groups, each with the options that the site list gives it."""
    if listing is None or not any(columns_for(listing, fact) for fact in _FACTS):
        return convert(variables, options)
    sites = pd.Index(variables[0].sites)
    rows = listed_rows(listing, list(sites))
    with apart():
        facts = pd.DataFrame({fact: stated(rows, fact, "wind", sites, sites) for fact in _FACTS})
    frames = []
    for key, group in facts.groupby(list(_FACTS), dropna=False, sort=False):
        own = {fact: value for fact, value in zip(_FACTS, key, strict=True) if pd.notna(value)}
        try:
            power_curve(own.get("turbine", power_curve()))
            changed = replace(options, **own)
        except InputError as error:
            raise InputError(f"In the site list, for {listed(group.index)}: {error}") from None
        places = np.flatnonzero(sites.isin(group.index))
        with apart() as usage:
            frames.append(
                convert(
                    [variable.at(places.tolist(), list(sites[places])) for variable in variables], changed
                )
            )
        # Where the list overrides a flag, it is the list's column that had the effect.
        for name, item in usage.parts:
            for mark in (
                [(SITE_LIST, column) for column in columns_for(listing, name)]
                if name in own
                else [(name, item)]
            ):
                used(*mark)
    return pd.concat(frames, axis=1)[[site for site in sites if any(site in frame for frame in frames)]]
