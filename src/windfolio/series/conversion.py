"""The fourth step of reading: the chosen variables become capacity factors, or load in MW."""

from functools import partial

import pandas as pd

from windfolio._moved import moved_from
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, Variable
from windfolio.series.flat_lines import without_dead_stretches, without_flat_sites
from windfolio.series.generation import solar_output, speed_at, wind_output
from windfolio.series.pieces import Piece, starts
from windfolio.series.routes import Choice, Route
from windfolio.series.site_turbines import site_by_site
from windfolio.series.variables import TOLERANCE, having, worst_value


def series_of(choice: Choice, kind: str, options: ReadOptions, listing: pd.DataFrame | None = None) -> Piece:
    """A source's wind, solar or load series, on its own stamps. What is assumed joins the choice's notes."""
    frames = [_along(route, choice.source, kind, options, choice.notes, listing) for route in choice.routes]
    if len(frames) == 1:
        return Piece(frames[0], choice.source)
    values = pd.concat(frames, axis=1, sort=True)
    return Piece(values.loc[:, ~values.columns.duplicated()], choice.source)


def speeds_of(choice: Choice, height: float | None, options: ReadOptions) -> tuple[list[Piece], float | None]:
    """A source's wind speeds in m/s at ``height`` m, or at its own height nearest the hub, and that height."""
    source, pieces = choice.source, []
    for route in choice.routes:
        values, height = speed_at(source, route.variables, height, options, choice.notes)
        pieces.append(Piece(values.set_axis(starts(source, having(route.variables, "speed")[0])), source))
    return pieces, height


def _along(
    route: Route,
    source: Source,
    kind: str,
    options: ReadOptions,
    notes: list[str],
    listing: pd.DataFrame | None,
) -> pd.DataFrame:
    if route.way == "weather" and kind == "wind":
        return site_by_site(partial(wind_output, source, notes=notes), route.variables, options, listing)
    if route.way == "weather":
        return solar_output(source, route.variables, options, notes)
    (variable,) = route.variables
    if route.way == "load":
        return _load(source, variable, options, notes).set_axis(starts(source, variable))
    values = source.values(variable)
    # Grids come from models, which have no meters to freeze.
    if source.roles and not options.use("keep_flat"):
        values = without_dead_stretches(
            without_flat_sites(values, source.step, notes), source.step, kind, notes
        )
    if route.way == "power":
        rating = route.rating[values.columns] if isinstance(route.rating, pd.Series) else route.rating
        values = _bounded(source, values / rating, "Check --rated-mw MW and --unit UNIT.", notes)
    else:
        values = _bounded(source, values, "If they are in percent, use --unit percent.", notes)
    return values.set_axis(starts(source, variable))


def _bounded(source: Source, values: pd.DataFrame, cure: str, notes: list[str]) -> pd.DataFrame:
    low, high = values.min().min(), values.max().max()
    if low < -TOLERANCE or high > 1 + TOLERANCE:
        raise InputError(
            f"{source.where}: {worst_value(values, 0, 1)}, but a capacity factor lies between 0 and 1. {cure}"
        )
    if low < -1e-6 or high > 1 + 1e-6:
        count = ((values < 0) | (values > 1)).to_numpy().sum()
        notes.append(
            f"{count:,} capacity factors just outside 0 to 1 ({low:.3g} to {high:.4g}) are set to the bound."
        )
    return values.clip(0, 1) if low < 0 or high > 1 else values


def _load(source: Source, variable: Variable, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    values = source.values(variable)
    if variable.meaning.quantity == "capacity-factor" or (not variable.meaning.unit and options.rated_mw):
        if not options.rated_mw:
            raise InputError(
                f"{source.where} holds load per unit. Give the MW that 1 stands for with --rated-mw MW."
            )
        if values.max(axis=None) <= 2:
            values = values * options.use("rated_mw")
    elif not variable.meaning.unit:
        if values.max(axis=None) <= 1 + TOLERANCE:
            raise InputError(
                f"{source.where}: the load never exceeds 1, so it may be per unit. Give the MW that 1 stands "
                "for with --rated-mw MW, or confirm it with --unit MW."
            )
        notes.append("The load states no unit and is taken as MW (--unit).")
    return values


__getattr__ = moved_from(__name__)
