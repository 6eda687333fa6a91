"""The user's flags narrow a source to some variables and sites, and label them."""

from dataclasses import replace
from pathlib import Path

from windfolio._moved import moved_from
from windfolio.errors import InputError, nearest_hint
from windfolio.formats.meaning import STANDARD_UNITS, kind_named, quantity_of
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Source, Variable
from windfolio.formats.units import parse_unit, split_unit
from windfolio.usage import offer, used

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


__getattr__ = moved_from(__name__)
