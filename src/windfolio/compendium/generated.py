"""The parts of the book that are written from the chapters' results."""

import hashlib
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from windfolio.compendium.bookkeeping import RECORD_KEY, recorded
from windfolio.compendium.claims import VERDICTS, upgraded
from windfolio.compendium.edition import Edition
from windfolio.compendium.ledger import Ledger
from windfolio.compendium.page_view import raw_html
from windfolio.compendium.scorecard import Places, conclusions_list, conclusions_table, details
from windfolio.data.registry import DATASETS
from windfolio.files import ASSETS, sha256
from windfolio.plots.markup import table, text

Pages = Mapping[str, NotebookNode]
LIBRARIES = (
    "windfolio",
    "numpy",
    "scipy",
    "pandas",
    "cvxpy",
    "highspy",
    "pyscipopt",
    "pvlib",
    "jupyter-book",
)


def collect_claims(pages: Pages) -> list[dict[str, Any]]:
    """The content of ``claims.json``: every chapter's claims in reading order."""
    claims = {
        (name, claim["claim"], claim["data"]): upgraded(claim | {"chapter": name})
        for name, page in pages.items()
        for claim in recorded(page, "claim")
    }
    return list(claims.values())


def generated_pages(
    pages: Pages, ledgers: Sequence[Ledger] = (), edition: Edition | None = None
) -> dict[str, str]:
    """MyST fragments by file name, for the prose pages to include."""
    claims, links = collect_claims(pages), {name: f"../notebooks/{name}.html" for name in pages}
    places = {
        name: (links[name], page.metadata.get(RECORD_KEY, {}).get("title", name))
        for name, page in pages.items()
    }
    conclusions = raw_html("".join(conclusions_list(ledger, claims) for ledger in ledgers)) if ledgers else ""
    return {
        "findings.txt": _findings(pages, links),
        "conclusions.txt": conclusions + _left_out(pages),
        # The pages of release 0.1.0 include this count.
        "tally.txt": _tally(claims) + _left_out(pages),
        "studies.txt": _left_out(pages) + _studies(ledgers, claims, places),
        "scorecard.txt": _scorecard(ledgers, claims, places),
        "provenance.txt": (f"This copy was built with {edition}.\n\n" if edition else "")
        + _provenance(pages),
    }


def _findings(pages: Pages, links: Mapping[str, str]) -> str:
    items = "".join(
        f'<li>{text(finding["text"])} <em class="wf-data">{text(finding["label"])}</em> '
        f'<a href="{escape(links[name])}">{text(page.metadata[RECORD_KEY]["title"])}</a></li>'
        for name, page in pages.items()
        for finding in recorded(page, "finding")
        if finding.get("front_page", True)
    )
    return (
        raw_html(f'<ul class="wf-findings">{items}</ul>')
        if items
        else "No chapter with a finding has run yet.\n"
    )


def _tally(claims: list[dict[str, Any]]) -> str:
    if not claims:
        return "No chapter with claims has run yet.\n"
    counts: dict[str, Counter[str]] = {}
    for claim in claims:
        counts.setdefault(claim["study"], Counter())[claim["verdict"]] += 1
    tally = pd.DataFrame({study: [count[verdict] for verdict in VERDICTS] for study, count in counts.items()})
    tally = tally.set_axis(list(VERDICTS)).T.rename_axis("Study")
    tally.loc["All"] = tally.sum()
    return raw_html(table(tally.assign(claims=tally.sum(axis=1))))


def _left_out(pages: Pages) -> str:
    count = sum(RECORD_KEY not in page.metadata for page in pages.values())
    if not count:
        return ""
    return (
        f"\nThis build lacks {count} of the {len(pages)} chapters, and any claims and findings in them. "
        "`windfolio book --fetch` gets their data and runs them.\n"
    )


def _studies(ledgers: Sequence[Ledger], claims: list[dict[str, Any]], places: Places) -> str:
    return "".join(
        f"\n## {ledger.study}: {ledger.title}\n\n" + raw_html(conclusions_table(ledger, claims, places))
        for ledger in ledgers
    )


def _scorecard(ledgers: Sequence[Ledger], claims: list[dict[str, Any]], places: Places) -> str:
    known = {ledger.study: ledger for ledger in ledgers}
    studies = dict.fromkeys([*known, *(claim["study"] for claim in claims)])
    return "".join(raw_html(details(study, known.get(study), claims, places)) for study in studies)


def _provenance(pages: Pages) -> str:
    runs = {name: page.metadata[RECORD_KEY] for name, page in pages.items() if RECORD_KEY in page.metadata}
    chapters = [
        {
            "Chapter": name,
            "Size": run["parameters"].get("size", "–").strip("'"),
            "Seed": run["parameters"].get("seed", "–"),
            "Seconds": run["seconds"],
        }
        for name, run in runs.items()
    ]
    versions = {"Python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    data = ASSETS / "data"
    sums = {f"{path.relative_to(data)}": sha256(path) for path in sorted(data.glob("*/*.*"))}
    for name in sorted({name for run in runs.values() for name in run["datasets"]}):
        pins = {f"{name}/{file}": pin.sha256 for file, pin in DATASETS[name].files.items()}
        joined = hashlib.sha256("".join(pins.values()).encode()).hexdigest()
        sums |= (
            pins if len(pins) <= 20 else {f"{name}: the checksums of its {len(pins)} files, joined": joined}
        )
    checksums = pd.Series(sums, name="SHA-256, first 16 digits").str[:16].rename_axis("File")
    return (
        "## Chapters\n\n"
        + raw_html(table(pd.DataFrame(chapters), ".1f", index=False))
        + "## Versions\n\n"
        + raw_html(table(pd.Series(versions, name="Version").rename_axis("Software")))
        + "## Data\n\n"
        + raw_html(table(checksums))
    )
