"""Which variables of a source to use, and what unlabelled values are."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.meaning import STANDARD_UNITS, kind_named, quantity_of
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, Variable, listed
from windfolio.formats.units import parse_unit, split_unit
from windfolio.usage import offer, used

#: Metered output may stray this far outside [0, 1], by own use or a rating that is slightly off.
TOLERANCE = 0.05
_SUPPORTING = ("temperature", "pressure", "displacement", "dhi", "bhi", "dni")


def narrowed(sources: list[Source], options: ReadOptions) -> list[Source]:
    """The sources with only the variables and sites that ``column`` and ``exclude`` leave."""
    variables = [variable.name for source in sources for variable in source.variables]
    sites = {site for source in sources for site in source.sites} if options.column else set()
    for name in options.column:
        if name not in {*variables, *sites, *(split_unit(variable)[0] for variable in variables)}:
            hint = nearest_hint(name, [*variables, *list(sites)[:2000]])
            raise InputError(f"{sources[0].where} has no column or site {name!r} for --column NAME. {hint}")
    for name in options.column:
        used("column", name)
    mark_exclusions(sources, options)
    wanted_sites = sites & set(options.column) - set(variables)
    wanted_variables = set(options.column) - wanted_sites

    def narrow(variable: Variable) -> Variable | None:
        names = {variable.name, split_unit(variable.name)[0]}
        if names & set(options.exclude):
            return None
        if names & wanted_variables:
            if variable.meaning.quantity == "other":
                quantity = quantity_of(variable.meaning.unit)
                variable = replace(variable, meaning=replace(variable.meaning, quantity=quantity))
            variable = replace(variable, meaning=replace(variable.meaning, kind=None))
        elif variable.name.removesuffix(" per unit of capacity") in wanted_variables:
            variable = replace(variable, meaning=replace(variable.meaning, kind=None))
        elif wanted_variables and variable.meaning.quantity not in _SUPPORTING:
            return None
        if not (wanted_sites or options.exclude):
            return variable
        kept = [
            i
            for i, s in enumerate(variable.sites)
            if s not in options.exclude and (s in wanted_sites or not wanted_sites)
        ]
        return variable.at(kept, [variable.sites[i] for i in kept]) if kept else None

    result = [
        replace(source, variables=tuple(filter(None, map(narrow, source.variables)))) for source in sources
    ]
    if not any(source.variables for source in result):
        raise InputError(f"{sources[0].where}: --exclude leaves nothing to read.")
    return [_as_stated(source, options) for source in result if source.variables]


def mark_exclusions(sources: list[Source], options: ReadOptions) -> None:
    """Mark each name in ``exclude`` that is a variable or a site of the sources."""
    if options.exclude:
        variables = [variable.name for source in sources for variable in source.variables]
        names = {*variables, *(split_unit(name)[0] for name in variables)}.union(*(s.sites for s in sources))
        offer("exclude", names)
        for name in names.intersection(options.exclude):
            used("exclude", name)


def _as_stated(source: Source, options: ReadOptions) -> Source:
    """Fill in the quantity, unit and height that the user states, where the file does not."""
    unit = parse_unit(options.unit) if options.unit else None
    if options.unit and not unit:
        raise InputError(
            f"--unit {options.unit!r} is unknown. Use m/s, km/h, knots, mph, percent, kW, MW or W/m2."
        )
    quantity = options.quantity or quantity_of(unit) or ("power" if options.rated_mw else None)
    if unit and quantity and unit.standard != STANDARD_UNITS.get(quantity):
        raise InputError(f"--unit {options.unit} is no unit of --quantity {quantity}. Change one of them.")
    variables = []
    named = any(variable.meaning.quantity == quantity for variable in source.variables)
    for variable in source.variables:
        meaning = variable.meaning
        # A name alone, such as "power", yields to the user's word; a stated unit does not.
        loose = meaning.unit is None and meaning.quantity in (
            None,
            "power",
            "ghi",
            "capacity-factor",
            "speed",
        )
        if quantity and not named and (meaning.quantity is None or (loose and (options.quantity or unit))):
            meaning = replace(meaning, quantity=quantity)
        if unit and not meaning.unit and STANDARD_UNITS.get(meaning.quantity or "") == unit.standard:
            meaning = replace(meaning, unit=unit)
        if meaning.quantity in ("speed", None) and not meaning.height_m:
            meaning = replace(meaning, height_m=options.height)
        if meaning.quantity == options.quantity:
            used("quantity")
        if unit and meaning.unit == unit:
            used("unit")
        variables.append(replace(variable, meaning=meaning))
    return replace(source, variables=tuple(variables))


def natural_kind(source: Source) -> str:
    """What a file is for when the user does not say: wind if it can be, else solar, else load."""
    if source.kind:
        return source.kind
    meanings = [
        v.meaning for v in source.variables if v.meaning.quantity not in ("other", "direction", *_SUPPORTING)
    ]
    for kind, weather in (("wind", ("speed",)), ("solar", ("ghi", "poa")), ("load", ())):
        if any(meaning.kind == kind or meaning.quantity in weather for meaning in meanings):
            return kind
    if named := kind_named(Path(source.where).stem):
        return named
    return "wind"


def having(variables: list[Variable], quantity: str | None, kind: str | None = None) -> list[Variable]:
    """The variables of a quantity; with ``kind``, those named for it, or else those named for none."""
    found = [variable for variable in variables if variable.meaning.quantity == quantity]
    if kind is None:
        return found
    return [v for v in found if v.meaning.kind == kind] or [v for v in found if v.meaning.kind is None]


def only(source: Source, variables: list[Variable]) -> Variable:
    """The one variable among candidates; if there are several, the user must choose."""
    if len(variables) > 1:
        names = listed([variable.name for variable in variables])
        raise InputError(f"{source.where}: any of {names} could be meant. Choose one with --column NAME.")
    return variables[0]


def guess_quantity(values: pd.DataFrame) -> str | None:
    """``"capacity-factor"`` or ``"speed"`` if unlabelled values can hardly be anything else."""
    high, low = values.max(), values.min()
    if not (high.max() > 1 + TOLERANCE or low.min() < -TOLERANCE):
        return "capacity-factor"
    sample = values.iloc[:: max(1, len(values) // 5000), :300].dropna(axis=1, how="all")
    sample = sample.loc[:, sample.max() > 0]
    if sample.empty:
        return None
    mean, peak, count = sample.mean(), sample.max(), sample.count()
    # Output piles up at zero and at the rating, and varies about as much as its mean. Speed does neither.
    at_rest = ((sample < 0.03 * peak).sum() / count).median()
    at_peak = (((sample > 0.995 * peak).sum() - 2) / count).median()
    like_wind = mean.min() > 1.2 and 2.5 < mean.median() < 13 and low.min() >= 0 and high.max() < 75
    return (
        "speed"
        if like_wind and at_rest < 0.08 and at_peak < 0.03 and not (sample.std() / mean).median() > 0.75
        else None
    )


def worst_value(values: pd.DataFrame, low: float, high: float) -> str:
    """The value farthest outside a range, with its site and time, for messages."""
    array = values.to_numpy()
    row, column = np.unravel_index(np.nanargmax(np.fmax(array - high, low - array)), array.shape)
    return f"{values.columns[column]!r} has {array[row, column]:g} at {values.index[row]:%Y-%m-%d %H:%M}"
