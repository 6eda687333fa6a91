"""Each source becomes capacity factors, or load in MW, by the most direct way that it allows."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, Variable, listed
from windfolio.series.choosing import TOLERANCE, guess_quantity, having, only, worst_value
from windfolio.series.generation import solar_output, speed_at, wind_output
from windfolio.series.timeline import Piece, starts
from windfolio.usage import SITE_LIST, used

_WEATHER = {"wind": ("speed",), "solar": ("poa", "ghi")}
_NEEDS = {
    "wind": "wind speed or wind output",
    "solar": "irradiance or solar output",
    "load": "load",
    "speed": "wind speed",
}


def converted(
    sources: list[Source], kind: str, options: ReadOptions, ratings: pd.Series | None, notes: list[str]
) -> list[Piece]:
    """The ``kind`` of series in each source. ``ratings`` are capacities in MW from a site list."""
    pieces, unused = [], []
    for source in sources:
        own = list(source.notes)
        groups = _by_sites(source)
        frames = [
            _load(source, group, options, own)
            if kind == "load"
            else _output(source, group, kind, options, ratings, own)
            for group in groups
        ]
        if found := [frame for frame in frames if frame is not None]:
            values = found[0] if len(found) == 1 else pd.concat(found, axis=1, sort=True)
            pieces.append(
                Piece(values.loc[:, ~values.columns.duplicated()] if len(found) > 1 else values, source)
            )
            if others := [site for site in source.sites if site not in values.columns]:
                own.append(f"{listed(others)} hold no {_NEEDS[kind]} and are left out.")
            notes += [f"{source.where}: {note}" for note in dict.fromkeys(own)]
        else:
            unused.append(source)
    _report_unused(unused, kind, bool(pieces), notes)
    return pieces


def as_speeds(
    sources: list[Source], height: float | None, options: ReadOptions, notes: list[str]
) -> tuple[list[Piece], float | None]:
    """Wind speeds from each source, all at one height, and that height."""
    pieces, unused = [], []
    for source in sources:
        own = list(source.notes)
        groups = [g if having(g, "speed") else _guessed(source, g, "wind", own) for g in _by_sites(source)]
        for group in (groups := [group for group in groups if having(group, "speed")]):
            values, height = speed_at(source, group, height, options, own)
            pieces.append(Piece(values.set_axis(starts(source, having(group, "speed")[0])), source))
        notes += [f"{source.where}: {note}" for note in dict.fromkeys(own)]
        unused += [] if groups else [source]
    _report_unused(unused, "speed", bool(pieces), notes)
    return pieces, height


def _report_unused(sources: list[Source], kind: str, others_served: bool, notes: list[str]) -> None:
    for source in sources:
        if not others_served:
            names = listed([variable.name for variable in source.variables])
            raise InputError(
                f"{source.where} holds no {_NEEDS[kind]}; it has {names}. "
                "If one of these is meant, name it with --column NAME and --quantity NAME."
            )
        notes.append(f"{source.where} holds no {_NEEDS[kind]} and is left out.")


def _by_sites(source: Source) -> list[list[Variable]]:
    groups = defaultdict(list)
    for variable in source.variables:
        groups[variable.sites].append(variable)
    return list(groups.values())


def _guessed(
    source: Source, variables: list[Variable], kind: str, notes: list[str], rated: bool = False
) -> list[Variable]:
    """``variables``, with a quantity for the unlabelled one, judged by its values."""
    if not (unknown := having(variables, None, kind)):
        return variables
    variable = only(source, unknown)
    values = source.values(variable)
    quantity = guess_quantity(values) or ("power" if rated else None)
    if quantity is None or (quantity == "speed" and kind != "wind"):
        weather = "--quantity speed for wind speeds" if kind == "wind" else "--quantity ghi for irradiance"
        raise InputError(
            f"{source.where} does not say what its values are, and they are not capacity factors: "
            f"{worst_value(values, 0, 1)}. Use {weather}, --unit percent for capacity factors in percent, "
            "or --rated-mw MW for output in MW. Give a load as --load, or in Python with kind='load'."
        )
    if quantity == "speed":
        notes.append(
            "The values state no quantity and look like wind speeds, so they are taken as such (--quantity)."
        )
    known = replace(variable, meaning=replace(variable.meaning, quantity=quantity))
    return [known if other is variable else other for other in variables]


def _output(
    source: Source,
    variables: list[Variable],
    kind: str,
    options: ReadOptions,
    ratings: pd.Series | None,
    notes: list[str],
) -> pd.DataFrame | None:
    sites = list(variables[0].sites)
    rating = options.rated_mw
    if rating is None and ratings is not None and ratings.reindex(sites).gt(0).all():
        rating = ratings.reindex(sites)
    named = [variable for variable in variables if variable.meaning.kind == kind]
    variables = [_unless_misnamed(source, variable, notes) for variable in variables]
    usable = [q for q in ("capacity-factor", "power", *_WEATHER[kind]) if having(variables, q, kind)]
    if not usable or (
        named
        and all(variable.meaning.quantity is None for variable in named)
        and not set(usable) & {"speed", "ghi", "poa"}
    ):
        variables = _guessed(source, variables, kind, notes, rated=rating is not None)
    if options.quantity and having(variables, options.quantity, kind):
        rivals = {"capacity-factor", "power", *_WEATHER[kind]} - {options.quantity}
        variables = [variable for variable in variables if variable.meaning.quantity not in rivals]
    factors, outputs = having(variables, "capacity-factor", kind), having(variables, "power", kind)
    weather = any(having(variables, quantity) for quantity in _WEATHER[kind])

    if factors:
        variable = only(source, factors)
        values = _bounded(
            source, source.values(variable), "If they are in percent, use --unit percent.", notes
        )
    elif outputs and rating is not None:
        variable = only(source, outputs)
        given = f"{options.rated_mw:g} MW" if options.rated_mw else "each site's capacity in the site list"
        used("rated_mw")
        for column in [] if options.rated_mw or ratings is None else ratings.attrs.get("columns", []):
            used(SITE_LIST, column)
        notes.append(f"Output{'' if variable.meaning.unit else ', taken as MW,'} is divided by {given}.")
        values = _bounded(
            source, source.values(variable) / rating, "Check --rated-mw MW and --unit UNIT.", notes
        )
    elif weather:
        if outputs:
            notes.append(
                f"{outputs[0].name!r} has no capacity (--rated-mw), so output is computed from the weather."
            )
        return (wind_output if kind == "wind" else solar_output)(source, variables, options, notes)
    elif outputs:
        variable = only(source, outputs)
        values = source.values(variable)
        if variable.meaning.unit or guess_quantity(values) != "capacity-factor":
            raise InputError(
                f"{source.where} holds output, not capacity factors. Give the installed capacity with "
                "--rated-mw MW, or for each site in a capacity_mw column of --sites."
            )
        notes.append(
            f"{variable.name!r} has no unit and stays within 0 and 1, so it is taken as a capacity factor."
        )
        values = _bounded(source, values, "", notes)
    else:
        return None
    return values.set_axis(starts(source, variable))


def _unless_misnamed(source: Source, variable: Variable, notes: list[str]) -> Variable:
    """Columns such as WS1 and WS2 may be sites with capacity factors, whatever their names suggest."""
    meaning = variable.meaning
    doubtful = meaning.quantity == "speed" and not meaning.unit and len(variable.sites) > 1
    if not (doubtful and len(source.times) >= 24 and source.values(variable).max(axis=None) <= 1):
        return variable
    notes.append("The values never exceed 1, so they are taken as capacity factors, not speeds (--unit).")
    return replace(variable, meaning=replace(meaning, quantity="capacity-factor"))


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


def _load(
    source: Source, variables: list[Variable], options: ReadOptions, notes: list[str]
) -> pd.DataFrame | None:
    possible = [v for v in variables if v.meaning.quantity in ("power", "capacity-factor", None)]
    found = [v for v in possible if v.meaning.kind == "load"] or [
        v for v in possible if v.meaning.kind is None
    ]
    if not found:
        return None
    variable = only(source, found)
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
    if len(source.variables) > 1 and len(variable.sites) == 1:
        notes.append(f"The load is {variable.name!r} (--column).")
    return values.set_axis(starts(source, variable))
