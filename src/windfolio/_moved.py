"""The names of earlier releases, which still lead to the same objects in their new homes."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From one folder to another. "old>new" also changed its name.
_MOVED_MODULES = {
    ("", "studies"): "masts>medimorec2015",
    ("adequacy", "adequacy"): "units>unit_list",
    ("adequacy", "studies.wang2015"): "economics exact genetic ordinal planning set_values",
    ("compendium", "compendium"): "record>bookkeeping source>manuscript",
    ("data", ""): "reading>formats",
    ("data", "geo"): "geography line_distance shapes spatial",
    ("data", "series"): "archive station_gaps",
    ("data", "simulate"): "array_cache correlation persistence random_field weather>wind_model",
    ("data", "studies.joubert2016"): "load_trend south_africa_grid>land south_africa_weather>fitted_weather",
    ("data", "studies.lu2013"): "china_coast>coast offshore_wind>simulated_offshore",
    ("data", "studies.zhang2011"): "china_grid>grid_sites china_wind>simulated_onshore",
    ("data.reading", "formats"): "derived documents gridded limits>size_limits links meaning merging opening "
    "options providers records sites>site_lists small_tables source units zones",
    ("data.reading", "formats.tables"): "bulk columns layout long_tables numbers stamps table "
    "tabular>interpreting text timing",
    ("data.reading.providers", "formats.providers"): "facts masts>loggers operators weather>services",
    ("masts", "studies.medimorec2015"): "cleaning estimates exceedance prediction reading>mast_files",
    ("plots", "plots"): "integration>indicators",
    ("plots", "studies.lu2013"): "offshore>offshore_figures",
    ("plots", "studies.medimorec2015"): "masts>blend_figures",
    ("plots", "studies.wang2015"): "planning>plan_figures",
    ("portfolio", "dispatch"): "cutting network storage>firming store_dispatch stores transmission",
    (
        "portfolio",
        "portfolio.solvers",
    ): "blockwise integer limits models polytope quadratic scatter shortfall sweep variance",
    ("portfolio", "studies.joubert2016"): "formulations random_sitings>chance",
    ("portfolio", "studies.zhang2011"): "gradient",
    ("series", "series"): "archives>in_blocks weather>generation",
    ("site", "site"): "system>dispatching",
    ("studies", "data"): "china_national",
    ("studies", "studies.joubert2016"): "south_africa>country south_africa_simulated>simulated_power",
    ("studies", "studies.lu2013"): "china_offshore>offshore",
    ("studies", "studies.zhang2011"): "china_onshore>onshore",
}
# From a module that is still there, under its present name, to another.
_MOVED_NAMES = {
    ("adequacy", "studies.wang2015"): "BuildPlan Economics ExactResult GeneticResult OrdinalResult "
    "PlanningProblem annual_share curve_class sample_plans solve_exact solve_genetic solve_ordinal subset_size",
    ("adequacy.hours", "series.calendar"): "on_hours_of",
    ("compendium.build", "compendium.copies"): "BOOK_PARTS copy_project",
    ("plots.indicators", "studies.joubert2016"): "growth_panels random_panels siting_map",
    ("series.choosing", "series.routes"): "guess_quantity",
    ("series.choosing", "series.variables"): "TOLERANCE having only worst_value",
    ("series.conversion", "series.gathering"): "as_speeds converted",
    ("series.timeline", "series.pieces"): "middles starts",
    ("site.candidates", "site.constraints"): "problem_of",
    ("site.outputs", "site.folder"): "FILES",
    ("site.study", "site.judging"): "LEAST_STEPS_TO_HOLD_OUT MOST_SITES_TO_SUBSTITUTE",
    ("studies.zhang2011.grid_sites", "data.china_real"): "REGIONS",
}


def _dotted(*parts: str) -> str:
    return ".".join(filter(None, ("windfolio", *parts)))


MODULES = {
    _dotted(old, entry.partition(">")[0]): _dotted(new, entry.rpartition(">")[2])
    for (old, new), entries in _MOVED_MODULES.items()
    for entry in entries.split()
}
NAMES = {
    (_dotted(old), name): _dotted(new) for (old, new), names in _MOVED_NAMES.items() for name in names.split()
}


def moved_from(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for ``module`` that finds the names and the submodules that it once had."""

    def find(name: str) -> Any:
        if (module, name) in NAMES:
            return getattr(import_module(NAMES[module, name]), name)
        for spelling in (module, *(old for old, new in MODULES.items() if new == module)):
            if f"{spelling}.{name}" in MODULES:
                return import_module(MODULES[f"{spelling}.{name}"])
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _OldPaths:
    """Imports a moved module from its new home, and enters that same module under the old path."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The default will do, since it is replaced."""

    def exec_module(self, placeholder: ModuleType) -> None:
        name = placeholder.__name__
        sys.modules[name] = import_module(MODULES[name])
        # Importing masts.exceedance later would otherwise put that module in place of the function.
        for old, new in MODULES.items():
            if old.rpartition(".")[0] == name and new in sys.modules:
                sys.modules[old] = sys.modules[new]


sys.meta_path.insert(0, _OldPaths())
