"""Variables that follow from a file's own: speed from u and v, and sums of irradiance."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windfolio.formats.source import Loader, Source, Variable
from windfolio.formats.units import parse_unit


def with_derived(source: Source) -> Source:
    """``source`` with the variables that its own imply."""

    def having(quantity: str) -> list[Variable]:
        return [variable for variable in source.variables if variable.meaning.quantity == quantity]

    derived = []

    def add(name: str, parts: list[Variable], loader: Loader, **changes: Any) -> None:
        meaning = replace(parts[0].meaning, **changes)
        derived.append(Variable(name, meaning, parts[0].sites, loader, tuple(part.name for part in parts)))

    def add_sum(parts: list[Variable], quantity: str) -> None:
        add("+".join(part.name for part in parts), parts, partial(_sum, parts), quantity=quantity)

    measured = {variable.meaning.height_m for variable in having("speed")}
    for u in having("u"):
        for v in having("v"):
            if u.meaning.height_m == v.meaning.height_m not in measured and u.sites == v.sites:
                add(f"hypot({u.name},{v.name})", [u, v], partial(_hypot, u, v), quantity="speed")
    if len(parts := having("poa part")) > 1 and not having("poa"):
        add_sum(parts, "poa")
    for direct, diffuse in zip(having("bhi"), having("dhi"), strict=False):
        if (
            not having("ghi")
            and direct.sites == diffuse.sites
            and direct.meaning.unit == diffuse.meaning.unit
        ):
            add_sum([direct, diffuse], "ghi")
    for power in having("power"):
        capacities = [
            c for c in having("capacity") if c.meaning.kind == power.meaning.kind and c.sites == power.sites
        ]
        if power.meaning.kind != "load" and (len(capacities) == 1 or source.rated_mw):
            factors = partial(_per_unit, source, power, capacities[0] if capacities else None)
            name = f"{power.name} per unit of capacity"
            add(name, [power, *capacities[:1]], factors, quantity="capacity-factor", unit=parse_unit("pu"))
    return replace(source, variables=(*source.variables, *derived))


def _per_unit(
    source: Source, power: Variable, capacity: Variable | None, positions: np.ndarray
) -> pd.DataFrame:
    def at(variable: Variable) -> pd.DataFrame:
        return source.values(variable.at(list(positions), [variable.sites[i] for i in positions]))

    return (at(power) / (at(capacity) if capacity else source.rated_mw)).replace([np.inf, -np.inf], np.nan)


def _sum(parts: list[Variable], positions: np.ndarray) -> pd.DataFrame:
    return sum(part.loader(positions) for part in parts)


def _hypot(u: Variable, v: Variable, positions: np.ndarray) -> pd.DataFrame:
    return np.hypot(*u.loader(positions).align(v.loader(positions)))
