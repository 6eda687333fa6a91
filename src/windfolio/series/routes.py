"""The third step of reading: which variables give the series, and on what evidence."""

from collections import defaultdict
from dataclasses import dataclass, replace

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, Variable, listed
from windfolio.series.variables import TOLERANCE, flags_naming, having, only, worst_value
from windfolio.usage import SITE_LIST, used

NEEDS = {
    "wind": "wind speed or wind output",
    "solar": "irradiance or solar output",
    "load": "load",
    "speed": "wind speed",
}
_WEATHER = {"wind": ("speed",), "solar": ("poa", "ghi")}


@dataclass(frozen=True, eq=False)
class Route:
    """How some sites get their series.

    The ``way`` is "weather", from any of the ``variables``; or "capacity-factor", "power" or "load", from the
    only one. Power is divided by ``rating``, in MW.
    """

    way: str
    variables: list[Variable]
    rating: float | pd.Series | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    """The routes of a source's sites, and the notes that reading it has left so far."""

    source: Source
    routes: list[Route]
    notes: list[str]


def choice_of(source: Source, kind: str, options: ReadOptions, ratings: pd.Series | None) -> Choice:
    """The most direct way to a kind in ``NEEDS``. ``ratings`` are capacities in MW from a site list."""
    notes, groups = list(source.notes), _by_sites(source)
    if kind == "load":
        found: list[Route | None] = [r for group in groups for r in _to_load(source, group, options, notes)]
        shares = [r for r in found if r and r.variables[0].meaning.quantity == "capacity-factor"]
        # A percentage beside loads in MW is no part of them.
        found = [route for route in found if route and route not in shares] or found
    elif kind == "speed":
        groups = [g if having(g, "speed") else _guessed(source, g, "wind", notes) for g in groups]
        found = [Route("weather", group) for group in groups if having(group, "speed")]
    else:
        found = [_to_output(source, group, kind, options, ratings, notes) for group in groups]
    routes = list(filter(None, found))
    served = {site for route in routes for site in route.variables[0].sites}
    if served.intersection(source.sites) and (
        others := [site for site in source.sites if site not in served]
    ):
        notes.append(f"{listed(others)} hold no {NEEDS[kind]} and are left out.")
    return Choice(source, routes, notes)


def _to_output(
    source: Source,
    variables: list[Variable],
    kind: str,
    options: ReadOptions,
    ratings: pd.Series | None,
    notes: list[str],
) -> Route | None:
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
    weather = [quantity for quantity in _WEATHER[kind] if having(variables, quantity)]

    if factors:
        variable = only(source, factors)
        if weather:
            notes.append(
                f"The output is {variable.name!r}; the weather beside it is not used (--quantity {weather[0]})."
            )
        return Route("capacity-factor", [variable])
    if outputs and rating is not None:
        variable = only(source, outputs)
        given = f"{options.rated_mw:g} MW" if options.rated_mw else "each site's capacity in the site list"
        used("rated_mw")
        for column in [] if options.rated_mw or ratings is None else ratings.attrs.get("columns", []):
            used(SITE_LIST, column)
        notes.append(f"Output{'' if variable.meaning.unit else ', taken as MW,'} is divided by {given}.")
        return Route("power", [variable], rating)
    if weather:
        if outputs:
            notes.append(
                f"{outputs[0].name!r} has no capacity (--rated-mw), so output is computed from the weather."
            )
        elif source.roles and (unknown := [variable.name for variable in having(variables, None, kind)]):
            notes.append(f"Nothing says what {listed(unknown)} is, so only the weather is used (--column).")
        return Route("weather", variables)
    if not outputs:
        return None
    variable = only(source, outputs)
    if variable.meaning.unit or guess_quantity(source.values(variable)) != "capacity-factor":
        raise InputError(
            f"{source.where} holds output, not capacity factors. Give the installed capacity with "
            "--rated-mw MW, or for each site in a capacity_mw column of --sites."
        )
    notes.append(
        f"{variable.name!r} has no unit and stays within 0 and 1, so it is taken as a capacity factor."
    )
    return Route("capacity-factor", [variable])


def _to_load(
    source: Source, variables: list[Variable], options: ReadOptions, notes: list[str]
) -> list[Route]:
    possible = [v for v in variables if v.meaning.quantity in ("power", "capacity-factor", None)]
    found = [v for v in possible if v.meaning.kind == "load"] or [
        v for v in possible if v.meaning.kind is None
    ]
    if not found:
        return []
    if len(options.column) >= len(found) > 1 and len(found[0].sites) == 1:
        return [Route("load", [variable.at([0], [variable.name])]) for variable in found]
    variable = only(source, found, " To sum several, repeat the flag." * (len(found[0].sites) == 1))
    if others := [other.name for other in variables if other is not variable]:
        notes.append(f"The load is {variable.name!r} (--column). Not used: {listed(others)}.")
    return [Route("load", [variable])]


def _guessed(
    source: Source, variables: list[Variable], kind: str, notes: list[str], rated: bool = False
) -> list[Variable]:
    """``variables``, with a quantity for the unlabelled one, judged by its values."""
    if not (unknown := having(variables, None, kind)):
        return variables
    variable = only(source, unknown)
    values = source.values(variable)
    quantity = guess_quantity(values) or ("power" if rated else None)
    if quantity is None and source.roles:
        _refuse_unlike(source, values)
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


def _refuse_unlike(source: Source, values: pd.DataFrame) -> None:
    """Stop if most columns are plainly capacity factors, or plainly speeds, and a few are far from that."""
    usual = values.abs().quantile(0.9)
    for what, limit in (("capacity-factor", 1 + TOLERANCE), ("speed", 75)):
        odd = values.columns[usual > 2 * limit]
        if 0 < len(odd) <= values.shape[1] / 2 and guess_quantity(values.drop(columns=odd)) == what:
            raise InputError(
                f"{source.where}: its columns hold different things. {listed(values.columns.drop(odd))} look "
                f"like {what.replace('-', ' ')}s, but {listed(odd)} reach {usual[odd].max():.3g} and more. "
                f"If those are no sites, add {flags_naming('--exclude ', odd)}. If all are output in MW, give "
                "each site's capacity in a capacity_mw column of --sites."
            )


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


def _by_sites(source: Source) -> list[list[Variable]]:
    groups = defaultdict(list)
    for variable in source.variables:
        groups[variable.sites].append(variable)
    return list(groups.values())


def _unless_misnamed(source: Source, variable: Variable, notes: list[str]) -> Variable:
    """Columns such as WS1 and WS2 may be sites with capacity factors, whatever their names suggest."""
    meaning = variable.meaning
    doubtful = meaning.quantity == "speed" and not meaning.unit and len(variable.sites) > 1
    if not (doubtful and len(source.times) >= 24 and source.values(variable).max(axis=None) <= 1):
        return variable
    notes.append("The values never exceed 1, so they are taken as capacity factors, not speeds (--unit).")
    return replace(variable, meaning=replace(meaning, quantity="capacity-factor"))
