"""What a user asks of ``windfolio site``, beyond the files to read."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.options import flag, setting
from windfolio.usage import Settings

OBJECTIVES = ("variance", "ramp", "cvar", "profit", "revenue", "firm", "backup")
#: The options that mean something only with one objective.
ONLY_FOR = {
    "firm": (
        "storage_mw",
        "storage_mwh",
        "firm_mw",
        "storage_hours",
        "efficiency",
        "unserved",
        "hydro_mw",
        "hydro_cf",
    ),
    "backup": ("links", "extra_link_mw"),
    "profit": ("commitment", "penalty"),
}
CLUSTER_METHODS = ("ward", "complete", "average", "pam")
GAP_POLICIES = ("auto", "drop", "fill")


@dataclass(frozen=True)
class Request(Settings):
    """Each field is also a flag: ``min_cf`` is ``--min-cf``."""

    capacity: float = setting(float, "MW", "New wind capacity to place; solar, if there is no --wind.", 0.0)
    objective: str = setting(str, "NAME", f"{', '.join(OBJECTIVES)}; variance if not given.", "variance")
    min_cf: float | None = setting(
        float, "X", "Least mean capacity factor of the wind fleet. For variance, the best ratio if not given."
    )
    solar_capacity: float | None = setting(
        float, "MW", "New solar capacity; the optimiser's choice if not given."
    )
    max_solar: float | None = setting(float, "MW", "The most new solar that the optimiser may choose.")
    min_solar_output: float = setting(float, "MW", "The least mean output of all solar.", 0.0)
    max_per_site: float | None = setting(float, "MW", "The most at one site: wind, solar and existing farms.")
    ignore_file_limits: bool = setting(bool, "", "Ignore p_nom_max and the site list's max_mw.", False)
    region_limit: tuple[str, ...] = setting(
        tuple, "NAME=MW", "The most in one region of the site list; MW alone limits each. Repeatable.", ()
    )
    exclusions: Path | None = setting(Path, "FILE", "GIS file of areas in which nothing new may be built.")
    budget: float | None = setting(float, "X", "The most to spend, at the site list's cost_per_mw.")
    min_size: float = setting(float, "MW", "The least size of a new farm.", 0.0)
    max_sites: int | None = setting(int, "N", "The most sites with new capacity.")
    turbine_mw: float | None = setting(float, "MW", "Build wind in whole turbines of this size.")
    time_limit: float = setting(
        float, "SECONDS", "For the search that those three need; 20 if not given.", 20.0
    )
    clusters: str | None = setting(
        str, "N|auto", "Allot capacity to N clusters of similar sites; auto uses Joubert's rules."
    )
    solar_clusters: str | None = setting(str, "N|auto", "The same for solar; as --clusters if not given.")
    cluster_method: str = setting(str, "NAME", f"{', '.join(CLUSTER_METHODS)}; ward if not given.", "ward")
    worst_share: float = setting(
        float, "X", "The share of hours that count as worst; 0.05 if not given.", 0.05
    )
    commitment: float = setting(
        float, "X", "For profit: the share of capacity promised; 0.25 if not given.", 0.25
    )
    penalty: float = setting(
        float, "X", "For profit: the cost of a shortfall over the price; 5 if not given.", 5.0
    )
    storage_mw: float = setting(float, "MW", "For firm: the store's power.", 0.0)
    storage_mwh: float = setting(float, "MWH", "For firm: the energy that the full store delivers.", 0.0)
    firm_mw: float | None = setting(
        float, "MW", "For firm: find the least store that makes this supply firm."
    )
    storage_hours: float = setting(float, "H", "That store's energy over its power; 8 if not given.", 8.0)
    efficiency: float = setting(float, "X", "For firm: the store's round trip; 0.8 if not given.", 0.8)
    unserved: float = setting(
        float, "X", "For firm: the share of energy that may fail; 0.001 if not given.", 0.001
    )
    hydro_mw: float = setting(float, "MW", "For firm: hydropower beside the farms.", 0.0)
    hydro_cf: str | None = setting(
        str, "X,...", "Its capacity factor for the year, each quarter or each month."
    )
    links: Path | None = setting(
        Path, "FILE", "For backup: a table of from, to, MW and loss between regions."
    )
    extra_link_mw: float = setting(float, "MW", "For backup: further link capacity to share out.", 0.0)
    shrinkage: str | None = setting(str, "X|auto", "Shrink the covariance by 0 to 1, or by an estimate.")
    bootstrap: int = setting(int, "N", "Resample the weeks N times, for a band around the frontier.", 0)
    seed: int = setting(int, "N", "The seed of the bootstrap; 0 if not given.", 0)
    units: Path | None = setting(Path, "FILE", "Conventional units; with --load, gives the capacity credit.")
    gaps: str = setting(
        str,
        "|".join(GAP_POLICIES),
        "Drop the steps with a gap, or fill the gaps; auto fills if dropping would lose over a fifth.",
        "auto",
    )
    min_coverage: float | None = setting(
        float, "X", "Set aside the sites with values for less of the record; 0.5 where gaps are filled."
    )
    cost_per_mw: float | None = setting(
        float, "X", "The cost of building a MW, where the site list gives none."
    )
    running_cost: float | None = setting(float, "X", "The cost of running a MW for a year, likewise.")
    lifetime: float = setting(
        float, "YEARS", "The years over which a farm is paid off; 25 if not given.", 25.0
    )
    discount_rate: float = setting(float, "X", "The yearly rate, as a share; 0.07 if not given.", 0.07)
    price_column: str | None = setting(str, "NAME", "The column of --prices, if it has several.")
    next_mw: float = setting(
        float, "MW", "For evaluate: the further capacity for which sites are ranked; 100 if not given.", 100.0
    )

    def with_totals_of(self, plans: Mapping[str, Any], technology: Any) -> Self:
        """The request for as much wind and solar as the first of some plans builds, each in MW by site."""
        if not plans:
            return self
        totals = next(iter(plans.values())).groupby(technology).sum().to_dict()
        return replace(self, capacity=totals.get("wind", 0.0), solar_capacity=totals.get("solar"))

    @property
    def changed(self) -> set[str]:
        """The fields that are not at their default."""
        return {
            option.name
            for option in fields(self)
            if (value := getattr(self, option.name)) is not None
            and (option.default is None or value != option.default)
        }

    @property
    def sets_load_aside(self) -> bool:
        """Whether the objective ignores a load. Profit does so if the user names a commitment of their own."""
        return self.objective == "revenue" or (
            self.objective == "profit" and self.commitment != Request.commitment
        )

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(
                f"There is no --objective {self.objective!r}. {nearest_hint(self.objective, OBJECTIVES)}"
            )
        if not (0 < self.capacity < math.inf or (self.capacity == 0 and self.solar_capacity)):
            raise InputError(f"--capacity must be above 0, not {self.capacity:g}.")
        for name in (
            "max_per_site",
            "max_sites",
            "turbine_mw",
            "time_limit",
            "worst_share",
            "lifetime",
            "next_mw",
        ):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{flag(name)} must be above 0, not {value:g}.")
        for name in (
            "solar_capacity",
            "max_solar",
            "min_solar_output",
            "firm_mw",
            "budget",
            "cost_per_mw",
            "running_cost",
            "min_size",
            "penalty",
            "bootstrap",
            "seed",
        ):
            if (value := getattr(self, name)) is not None and not 0 <= value < math.inf:
                raise InputError(f"{flag(name)} must be 0 or more, not {value:g}.")
        for name in ("min_cf", "worst_share", "commitment", "min_coverage", "discount_rate"):
            if (value := getattr(self, name)) is not None and not 0 <= value <= 1:
                raise InputError(f"{flag(name)} is a share from 0 to 1, such as 0.25, not {value:g}.")
        if self.gaps not in GAP_POLICIES:
            raise InputError(f"There is no --gaps {self.gaps!r}. {nearest_hint(self.gaps, GAP_POLICIES)}")
        if self.shrinkage is not None:
            if self.objective not in ("variance", "ramp", "revenue"):
                raise InputError(
                    f"--shrinkage acts on a covariance, which --objective {self.objective} lacks."
                )
            if self.shrinkage != "auto":
                number(self.shrinkage, "--shrinkage")
        self._check_combinations()
        self._check_clusters()

    def _check_combinations(self) -> None:
        given = self.changed
        if "links" in given and given & {"storage_mw", "storage_mwh", "firm_mw"}:
            raise InputError(
                "windfolio has no model of a store within a network of links. Leave out the store, site with "
                "--objective backup and --pypsa, and then add the store to that network in PyPSA."
            )
        for objective, names in ONLY_FOR.items():
            if self.objective != objective and (stray := [name for name in names if name in given]):
                raise InputError(
                    f"{flag(stray[0])} has an effect only with --objective {objective}. Add that."
                )
        for first, second in [
            ("solar_capacity", "max_solar"),
            ("firm_mw", "storage_mw"),
            ("firm_mw", "storage_mwh"),
        ]:
            if {first, second} <= given:
                raise InputError(f"{flag(first)} and {flag(second)} contradict each other. Give one of them.")
        for first, second in [
            ("hydro_mw", "hydro_cf"),
            ("hydro_cf", "hydro_mw"),
            ("storage_hours", "firm_mw"),
        ]:
            if first in given and second not in given:
                raise InputError(f"{flag(first)} needs {flag(second)} too.")
        if self.clustered and self.objective in ("firm", "backup"):
            raise InputError(f"--objective {self.objective} works on sites. Leave out --clusters.")

    def _check_clusters(self) -> None:
        for name in ("clusters", "solar_clusters"):
            count = getattr(self, name)
            if count not in (None, "auto") and not (str(count).isdecimal() and int(count) > 0):
                raise InputError(f"{flag(name)} is a whole number above 0, or auto; not {count!r}.")
        if (method := self.cluster_method) not in CLUSTER_METHODS:
            raise InputError(
                f"There is no --cluster-method {method!r}. {nearest_hint(method, CLUSTER_METHODS)}"
            )
        if not self.clustered and method != "ward":
            raise InputError("--cluster-method needs a number of clusters. Give --clusters N or auto.")
        if self.clustered and (self.min_size or self.max_sites or self.turbine_mw):
            raise InputError(
                "--clusters spreads capacity over all sites of a cluster, which --min-size, --max-sites and "
                "--turbine-mw forbid. Use clusters to choose regions, and those limits to choose sites."
            )

    @property
    def clustered(self) -> bool:
        """Whether capacity goes to clusters of sites."""
        return bool(self.clusters or self.solar_clusters)

    @property
    def needs_series(self) -> bool:
        """Whether the request needs every value in memory, and not only sums over blocks of time."""
        resampled = bool(self.bootstrap) or self.shrinkage == "auto"
        whole = self.min_size or self.max_sites or self.turbine_mw
        in_blocks = ("variance", "ramp") if whole else ("variance", "ramp", "cvar", "profit")
        return self.objective not in in_blocks or resampled or self.clustered


def as_flag_value(name: str, kind: type, value: Any) -> Any:
    """A value of Python's, such as ``clusters=8`` or ``region_limit={"North": 500}``, as its flag would give it."""
    many = isinstance(value, Iterable) and not isinstance(value, str)
    if kind is tuple:
        if isinstance(value, Mapping) or hasattr(value, "items"):
            return tuple(f"{key}={megawatts}" for key, megawatts in value.items())
        return tuple(map(str, value)) if many else (str(value),)
    if kind is str:
        return ",".join(map(str, value)) if many else str(value)
    if kind is Path and isinstance(value, str | os.PathLike):
        return Path(value)
    if kind is Path and hasattr(value, "columns"):
        return value
    try:
        if (
            kind is not Path
            and not many
            and not isinstance(value, str)
            and (kind is float or kind(value) == value)
            and (kind is bool or not isinstance(value, bool))
        ):
            return kind(value)
    except (TypeError, ValueError, OverflowError):
        pass
    wanted = {float: "a number", int: "a whole number", bool: "True or False", Path: "a path or a DataFrame"}
    raise InputError(
        f"{name} needs {wanted[kind]}, not {f'a {type(value).__name__}' if many else repr(value)}."
    )


def number(text: str, where: str) -> float:
    """A number, 0 or more, from the text of an option."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{where} needs a number, 0 or more, not {text!r}.")
    return value
