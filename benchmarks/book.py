"""The whole book, each chapter at Binder's size, and the start of the command."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.measure import measure, verdict
from windfolio.files import ASSETS

COMMAND = [sys.executable, "-m", "windfolio"]
# Runs one chapter in a kernel, then prints the kernel's peak memory in MB.
ONE_CHAPTER = """
import pathlib, resource, sys
from windfolio.compendium.execute import run_notebook
from windfolio.compendium.manuscript import Source
source = Source(pathlib.Path(sys.argv[1]))
run_notebook(source.notebook, source.name, {}, source.path.parent)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def cold(folder: str) -> dict[str, str]:
    """An empty cache, with the downloads still in reach."""
    from windfolio.data.registry import DATASETS, dataset_folder

    data = dataset_folder(next(iter(DATASETS))).parent
    return os.environ | {"WINDFOLIO_CACHE": folder, "WINDFOLIO_DATA": str(data)}


def book() -> None:
    with TemporaryDirectory() as folder:
        seconds = []
        for _ in range(2):
            started = perf_counter()
            command = [*COMMAND, "book", "--out", f"{folder}/book"]
            log = subprocess.run(
                command, env=cold(folder), cwd=ASSETS, check=True, capture_output=True, text=True
            )
            seconds.append(perf_counter() - started)
            print(log.stdout if len(seconds) == 1 else "", end="")
    complete = "left out" not in log.stdout
    verdict(
        "The whole book, cold",
        f"{seconds[0]:.0f} s{'' if complete else ', lacking data'}",
        seconds[0] < 600 and complete,
    )
    verdict("An unchanged rebuild", f"{seconds[1]:.1f} s", seconds[1] < 20)


def binder() -> None:
    figures = []
    for path in sorted(Path(ASSETS, "notebooks").glob("*.ipynb")):
        with TemporaryDirectory() as folder:
            started = perf_counter()
            peak = subprocess.check_output(
                [sys.executable, "-c", ONE_CHAPTER, path], env=cold(folder), text=True
            )
        figures.append((perf_counter() - started, float(peak)))
        print(f"  {path.stem:<34}{figures[-1][0]:10.1f} s{figures[-1][1]:8.0f} MB", flush=True)
    seconds, megabytes = map(max, zip(*figures, strict=True))
    verdict(
        "Any chapter at Binder's size",
        f"at most {seconds:.0f} s and {megabytes:.0f} MB",
        seconds < 60 and megabytes < 1000,
    )


def start() -> None:
    run = measure(lambda: subprocess.run([*COMMAND, "--help"], check=True, capture_output=True), 1)
    verdict("windfolio --help", f"{run.seconds:.2f} s", run.seconds < 0.5)
