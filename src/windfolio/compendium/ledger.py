"""A study's ledger: its conclusions, tables and figures, and where the book redoes each or why it cannot."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from windfolio.compendium.claims import AGREEMENT
from windfolio.errors import InputError

LEDGER_VERSION = 1
KINDS = ("main", "conclusion", "table", "figure", "result")

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """One thing that a study reports.

    ``redone`` lists places as "chapter" or "chapter#Heading". ``cannot`` says why the book does not redo
    it, or a part of it, and ``needs`` which data would test it.
    """

    id: str
    kind: str
    source: str
    says: str
    redone: list[str] = field(default_factory=list)
    cannot: str = ""
    needs: str = ""


@dataclass(frozen=True)
class Ledger:
    """One file of ``book/pages/ledgers``."""

    study: str
    title: str
    order: int
    entries: list[Entry]

    def tests_of(self, entry: Entry, claims: Iterable[Row]) -> list[Row]:
        """The claims that name an entry."""
        return [claim for claim in claims if claim["study"] == self.study and entry.id in claim["entries"]]


def read_ledgers(book: Path) -> list[Ledger]:
    """The ledgers of a book in reading order. A copy of the first release has none."""
    paths = [path for path in (book / "pages/ledgers").glob("*.toml") if ".new" not in path.name]
    return sorted(map(_read, paths), key=lambda ledger: (ledger.order, ledger.study))


def _read(path: Path) -> Ledger:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8"))
        if content.pop("version") != LEDGER_VERSION:
            raise ValueError(f"its version is not {LEDGER_VERSION}")
        entries = [Entry(**entry) for entry in content.pop("entry")]
        for entry in entries:
            if entry.kind not in KINDS:
                raise ValueError(f"the kind of {entry.id} is not one of {', '.join(KINDS)}")
        return Ledger(entries=entries, **content)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{path} is not a ledger ({error}). It needs version, study, title and order, and in each "
            "[[entry]] an id, kind, source and says."
        ) from error


def evidence(tests: Iterable[Row]) -> list[Row]:
    """The tests that a conclusion is judged by: those on real data or the study's inputs, if there are any."""
    scored = [test for test in tests if test["verdict"] not in ("illustration", "input")]
    return [test for test in scored if test["data"] != "simulated"] or scored


def standing(tests: Iterable[Row]) -> str:
    """Whether a conclusion holds, in a word or two."""
    counted = evidence(tests)
    if not counted:
        return "Not tested"
    found = {"agrees" if test["verdict"] in AGREEMENT.values() else test["verdict"] for test in counted}
    if "agrees" in found:
        word = "Holds" if len(found) == 1 else "Mixed" if "differs" in found else "Partly confirmed"
    else:
        word = "Differs" if "differs" in found else "Undecided"
    return f"{word} in simulation" if counted[0]["data"] == "simulated" else word
