"""The whole book, each chapter at Binder's size, and the start of the command."""

import os
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from zipfile import ZipFile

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


def build(project: Path, folder: str) -> tuple[float, bool]:
    """The seconds that the project's book takes, and whether every chapter had its data."""
    started = perf_counter()
    command = [*COMMAND, "book", "--out", f"{folder}/book"]
    log = subprocess.check_output(command, env=cold(folder), cwd=project, text=True)
    return perf_counter() - started, "left out" not in log


def build_verdict(job: str, seconds: float, complete: bool, limit: float) -> None:
    """A build that left chapters out is quick for the wrong reason, so it misses its target."""
    verdict(job, f"{seconds:.1f} s" + ("" if complete else ", lacking data"), seconds < limit and complete)


def book() -> None:
    # The target is for the work that the chapters held in release 0.1.0, so those run on today's package.
    archive = subprocess.check_output(["git", "-C", ASSETS, "archive", "--format=zip", "5ae8cb6"])
    with TemporaryDirectory() as folder, TemporaryDirectory() as release:
        ZipFile(BytesIO(archive)).extractall(release)
        released, complete = build(Path(release), folder)
    build_verdict("The book of release 0.1.0, cold", released, complete, limit=180)
    with TemporaryDirectory() as folder:
        (seconds, complete), (again, _) = build(ASSETS, folder), build(ASSETS, folder)
    print(f"  Today's book, cold: {seconds:.0f} s, {seconds / released:.2f} times as long")
    build_verdict("An unchanged rebuild", again, complete, limit=20)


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
        seconds < 30 and megabytes < 1000,
    )


def start() -> None:
    run = measure(lambda: subprocess.run([*COMMAND, "--help"], check=True, capture_output=True), 1)
    verdict("windfolio --help", f"{run.seconds:.2f} s", run.seconds < 0.5)


def site() -> None:
    from windfolio.data import china_profiles

    with TemporaryDirectory() as folder:
        china_profiles().to_csv(f"{folder}/wind.csv")
        command = [
            *COMMAND,
            "site",
            "--wind",
            f"{folder}/wind.csv",
            "--capacity",
            "1000",
            "--out",
            f"{folder}/out",
        ]
        run = measure(lambda: subprocess.run(command, check=True, capture_output=True), 10)
    verdict("windfolio site on 31 sites for a year, with its report", f"{run.seconds:.1f} s", run.seconds < 6)
