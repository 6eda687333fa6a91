"""Run the benchmarks named on the command line, or all of them."""

import os
import platform
import sys
import warnings
from importlib import import_module
from importlib.metadata import distributions

from benchmarks import measure

# The jobs of each module. A module is imported only for a job that runs, since some load data or a peer.
MODULES = {
    "solvers": "moments point frontier shortfall shortfall_full gradient ward",
    "integer": "farms_100 farms_500 farms_2138 or_sets",
    "south_africa": "indicators",
    "dispatch": "dispatch",
    "grids": "regions pypsa",
    "planning": "planning",
    "weather": "weather",
    "reading": "reading",
    "scale": "hours hours_shortfall workers sites",
    "book": "start site book binder",
}
PACKAGES = ("numpy", "scipy", "cvxpy", "highspy", "clarabel", "osqp", "pyportfolioopt", "skfolio", "cvxcla")

jobs = {job: module for module, names in MODULES.items() for job in names.split()}
if unknown := set(sys.argv[1:]) - set(jobs):
    sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {', '.join(jobs)}.")
warnings.simplefilter("ignore")
installed = {package.name.lower(): package.version for package in distributions()}
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
print(", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed), "\n")
for name in sys.argv[1:] or jobs:
    getattr(import_module(f"benchmarks.{jobs[name]}"), name)()
print("Missed: " + "; ".join(measure.missed) if measure.missed else "Every target is met.")
sys.exit(bool(measure.missed))
