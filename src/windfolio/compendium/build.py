"""Run the chapters that are out of date, then render the book."""

import os
import re
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
from jupyter_core.utils import ensure_event_loop

from windfolio._moved import moved_from
from windfolio.compendium.bookkeeping import RECORD_KEY, RECORD_VERSION
from windfolio.compendium.execute import CellError, run_notebook
from windfolio.compendium.manuscript import Source
from windfolio.compendium.render import render
from windfolio.compendium.stand_ins import needs_data, not_run
from windfolio.data import registry
from windfolio.data.study_weather import CHAPTERS, downloads_by_chapter
from windfolio.errors import InputError, nearest_hint
from windfolio.files import ASSETS, replacing

Report = Callable[[str], None]


@dataclass(frozen=True)
class _Job:
    source: Source
    parameters: dict[str, Any]
    selected: bool


def find_project(folder: Path) -> Path:
    """The nearest folder at or above ``folder`` with windfolio's notebooks and book, or the package's own."""
    for candidate in (folder.resolve(), *folder.resolve().parents):
        if (candidate / "notebooks").is_dir() and (candidate / "book/_static/windfolio.css").is_file():
            return candidate
    return ASSETS


def build_book(
    project: Path,
    out: Path,
    *,
    only: Sequence[str] = (),
    parameters: Mapping[str, str] | None = None,
    size: str = "full",
    fetch: bool = False,
    jobs: int = 1,
    report: Report = print,
    real_weather: bool = False,
) -> None:
    """Write ``out/html`` and ``out/claims.json``. If anything fails, both stay as they were.

    Parameters
    ----------
    project : Path
        The folder with ``notebooks`` and ``book``.
    only : list of str
        Run just these chapters, by number or by part of the name. The others keep their last result.
    parameters : mapping
        Name to value as typed; each goes to every chapter that has it.
    fetch : bool
        Download the data sets that the chapters need.
    jobs : int
        How many chapters run at a time. One at a time, they run in reading order.
    real_weather : bool
        Run each chapter on its study's downloaded weather, if there is a download.
    """
    downloads = downloads_by_chapter() if real_weather else {}
    if real_weather:
        for study in (study for study, chapters in CHAPTERS.items() if chapters[0] not in downloads):
            report(
                f"{study} stays on simulated weather. Get its real weather with `windfolio fetch study {study}`."
            )
    plan = _plan(project, only, {"size": size}, parameters or {}, downloads)
    if fetch:
        for name in sorted({name for job in plan if job.selected for name in job.source.datasets}):
            report(f"Fetching {name}")
            registry.fetch(name)
    out.mkdir(parents=True, exist_ok=True)
    threads = (
        None if jobs == 1 or sum(job.selected for job in plan) == 1 else max((os.cpu_count() or 1) // jobs, 1)
    )
    failed = Event()

    def run(number: int, job: _Job) -> nbformat.NotebookNode:
        if failed.is_set():
            return not_run(job.source)
        try:
            # Jupyter opens an event loop in each thread that runs a kernel, and never closes it.
            with closing(ensure_event_loop()):
                page, status = _page(job, out / "executed" / job.source.path.name, threads)
        except BaseException:
            failed.set()
            raise
        if job.selected:
            report(f"[{number:2}/{len(plan)}] {job.source.name:<32} {status}")
        return page

    started = time.perf_counter()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            runs = {at: pool.submit(run, at + 1, plan[at]) for at in _starting_order(plan, jobs)}
            pages = [runs[at].result() for at in range(len(plan))]
        finally:
            failed.set()
    report("Rendering")
    changed = render(
        project / "book", {job.source.name: page for job, page in zip(plan, pages, strict=True)}, out
    )
    state = "Built" if changed else "Up to date:"
    report(f"{state} {out / 'html' / 'index.html'} ({time.perf_counter() - started:.0f} s)")


def _starting_order(plan: list[_Job], jobs: int) -> list[int]:
    """Each study's first chapter goes ahead, or its neighbour would simulate the same weather at the same time."""
    firsts = {chapters[0] for chapters in CHAPTERS.values() if jobs > 1}
    return sorted(range(len(plan)), key=lambda at: plan[at].source.name not in firsts)


def _plan(
    project: Path,
    only: Sequence[str],
    common: Mapping[str, str],
    typed: Mapping[str, str],
    downloads: Mapping[str, str],
) -> list[_Job]:
    """Check every notebook and parameter before anything runs."""
    paths = sorted((project / "notebooks").glob("[!.]*.ipynb"))
    # What `windfolio init --update` put beside an edited chapter is no second chapter.
    sources = [Source(path) for path in paths if not re.search(r"\.new\d*$", path.stem)]
    if not sources:
        raise InputError(
            f"There are no notebooks in {project / 'notebooks'}. Get them with `windfolio init`."
        )
    names = [source.name for source in sources if source.title]
    chosen = {name for wanted in only for name in _matching(wanted, names)} if only else set(names)
    known = {name for source in sources if source.name in chosen for name in source.defaults}
    for name in typed:
        if name not in known:
            which = "No chosen chapter" if only else "No chapter"
            raise InputError(f"{which} has a parameter {name!r}. {nearest_hint(name, sorted(known))}")
    plan = []
    for source in sources:
        real = {"weather": downloads[source.name]} if source.name in downloads else {}
        given = {**common, **real, **typed} if source.name in chosen else {}
        values = {name: source.parse(name, text) for name, text in given.items() if name in source.defaults}
        plan.append(_Job(source, values, source.name in chosen))
    return plan


def _matching(wanted: str, names: list[str]) -> list[str]:
    wanted = Path(wanted).name.removesuffix(".ipynb")
    exact = rf"0*{int(wanted)}(\D.*)?" if wanted.isdecimal() else rf"(\d+_)?{re.escape(wanted)}"
    found = [name for name in names if re.fullmatch(exact, name)]
    if not found and not wanted.isdecimal():
        found = [name for name in names if wanted in name]
    if not found:
        raise InputError(f"There is no chapter {wanted!r}. {nearest_hint(wanted, names)}")
    return found


def _stored(path: Path) -> nbformat.NotebookNode | None:
    """An earlier result. One that is damaged, or of another format version, is run again."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        return None
    return notebook if notebook.metadata.get(RECORD_KEY, {}).get("version") == RECORD_VERSION else None


def _page(job: _Job, store: Path, threads: int | None) -> tuple[nbformat.NotebookNode, str]:
    """A chapter's page, and what was done to get it."""
    source, stored = job.source, _stored(store)
    if not job.selected:
        return stored or not_run(source), ""
    missing = [name for name in source.datasets if not registry.available(name)]
    left_out = needs_data(source, missing), f"left out: needs {', '.join(missing)} (use --fetch)"
    # The reader's own files may take a set's place, which only the run can tell.
    own_files = any(value and source.defaults[name] == "" for name, value in job.parameters.items())
    if missing and not own_files:
        return left_out
    fingerprint = source.fingerprint(job.parameters)
    if stored and stored.metadata[RECORD_KEY]["fingerprint"] == fingerprint:
        return stored, "unchanged"
    started = time.perf_counter()
    try:
        executed = run_notebook(
            source.notebook, f"Chapter {source.name}", job.parameters, source.path.parent, threads
        )
    except CellError as error:
        if any(str(registry.dataset_folder(name)) in str(error) for name in missing):
            return left_out
        raise
    seconds = time.perf_counter() - started
    executed.metadata[RECORD_KEY] = {
        "version": RECORD_VERSION,
        "fingerprint": fingerprint,
        "title": source.title,
        "seconds": round(seconds, 1),
        "datasets": source.datasets,
        "parameters": {name: repr(value) for name, value in (source.defaults | job.parameters).items()},
    }
    with replacing(store) as draft:
        nbformat.write(executed, draft)
    return nbformat.read(store, as_version=4), f"{seconds:5.1f} s"


__getattr__ = moved_from(__name__)
