"""One price for each step, from a table of prices over time."""

import re
from dataclasses import replace

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.opening import Paths, open_sources
from windfolio.formats.options import WIND_ONLY, ReadOptions
from windfolio.formats.source import HOUR, Source, Variable, listed, usual_step
from windfolio.series.joining import joined
from windfolio.series.pieces import Piece, starts
from windfolio.series.timeline import on_one_index, paired

_PRICE = re.compile(r"(?i)price|preis|prix|precio|价|(?<![a-z])(lmp|rrp)(?![a-z])|(/|per) ?_?[km]wh")
_PER_KWH = re.compile(r"(?i)kwh")
_CENTS = re.compile(r"(?i)(?<![a-z])(c|ct|cents?|p|pence|öre|øre|¢)[ _]?(/|per)")


def read_prices(
    paths: Paths, time: pd.DatetimeIndex, options: ReadOptions, column: str | None, notes: list[str]
) -> pd.Series:
    """The price of a MWh at each step of ``time``, and NaN where there is none. ``column`` picks one of several."""
    step = usual_step(time)
    options = replace(options, **dict.fromkeys(WIND_ONLY), step_minutes=None)  # type: ignore[arg-type]
    sources = open_sources(paths, options)
    aside = [name for source in sources for name, role in source.roles.items() if role.taken_as == "no site"]
    if wanted := tuple(name for name in aside if name == column or _PRICE.search(name)):
        # Beside columns that look like sites, a price is set aside unless it is asked for.
        sources = open_sources(paths, replace(options, column=wanted))
    pieces = [_piece(source, column, notes) for source in sources]
    if max(piece.step for piece in pieces) < step:
        options = replace(options, step_minutes=step / pd.Timedelta(minutes=1))
    piece = joined(on_one_index(pieces, options, notes, 0 * HOUR), False, notes)
    if options.use("pair_years"):
        piece = paired(piece, pd.date_range(time[0], time[-1], freq=piece.step), notes)
    # A step takes the price of the interval in which its middle lies.
    within = piece.step - pd.Timedelta(microseconds=1)
    prices = piece.values.iloc[:, 0].reindex(time + step / 2, method="ffill", tolerance=within).set_axis(time)
    if prices.count() < 2:
        raise InputError(
            f"{piece.period()}, but the weather runs from {time[0]:%Y-%m-%d} to {time[-1]:%Y-%m-%d}. Give prices "
            "for the same period, or pair them by calendar hour with --pair-years."
        )
    if missing := prices.isna().sum():
        notes.append(f"{missing:,} of {len(time):,} steps have no price, and are left out of the revenue.")
    notes.append(
        f"The prices average {prices.mean():,.4g} a MWh, and are taken as given: new farms would in truth lower "
        "them when they produce most. All output is sold, also at a negative price."
    )
    return prices.astype(float).rename("price")


def _piece(source: Source, column: str | None, notes: list[str]) -> Piece:
    """The one column of a source that holds the prices."""
    columns: dict[str, tuple[Variable, str]] = {}
    for variable in source.variables:
        for site in variable.sites:
            headings = [
                h
                for h, role in source.roles.items()
                if role.variable == variable.name and role.site in (None, site)
            ]
            heading = headings[0] if headings else variable.name
            several = len(variable.sites) > 1 and not (headings and source.roles[heading].site)
            columns[(site if len(source.variables) == 1 else f"{site} {heading}") if several else heading] = (
                variable,
                site,
            )
    if column is not None and column not in columns:
        raise InputError(
            f"{source.where} has no column {column!r} of prices. {nearest_hint(column, columns)}"
        )
    names = [column] if column else [name for name in columns if _PRICE.search(name)] or list(columns)
    if len(names) > 1:
        raise InputError(
            f"{source.where} has several columns that could be the price: {listed(names)}. One price holds for all "
            "sites, so choose it with --price-column NAME."
        )
    name, (variable, site) = names[0], columns[names[0]]
    # The "MWh" of a price must not be converted as if it were energy.
    values = source.values(replace(variable, meaning=replace(variable.meaning, unit=None)))[[site]]
    if values.isna().all(axis=None):
        raise InputError(
            f"{source.where}: {name!r} holds no prices. Fill it in, or choose another --price-column NAME."
        )
    label = f"{name} {variable.name}"
    if _PER_KWH.search(label):
        factor = 10 if _CENTS.search(label) else 1000
        values = values * factor
        notes.append(f"{source.where}: {name!r} is multiplied by {factor:,} to give a price for a MWh.")
    if others := [other for other in columns if other != name]:
        notes.append(f"{source.where}: the price is {name!r} (--price-column). Not used: {listed(others)}.")
    notes += [f"{source.where}: {note}" for note in source.notes]
    return Piece(values.set_axis(["price"], axis=1).set_axis(starts(source, variable)), source)
