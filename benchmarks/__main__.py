"""Run the benchmarks named on the command line, or all of them."""

import os
import platform
import sys
import warnings
from importlib.metadata import version

from benchmarks import book, measure, scale, solvers, south_africa

JOBS = [solvers.moments, solvers.point, solvers.frontier, solvers.shortfall, solvers.shortfall_full]
JOBS += [
    solvers.gradient,
    solvers.ward,
    south_africa.indicators,
    scale.hours,
    scale.sites,
    book.start,
    book.book,
    book.binder,
]
PACKAGES = ("numpy", "scipy", "cvxpy", "highspy", "clarabel", "osqp", "pyportfolioopt", "skfolio", "cvxcla")

jobs = {job.__name__: job for job in JOBS}
if unknown := set(sys.argv[1:]) - set(jobs):
    sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {', '.join(jobs)}.")
warnings.simplefilter("ignore")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
print(", ".join(f"{name} {version(name)}" for name in PACKAGES), "\n")
for name in sys.argv[1:] or jobs:
    jobs[name]()
print("Missed: " + "; ".join(measure.missed) if measure.missed else "Every target is met.")
sys.exit(bool(measure.missed))
