"""Where the package keeps things, and how it writes without losing what was there."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent
# A wheel carries data/, notebooks/ and book/ inside the package; a checkout has them at its root.
ASSETS = PACKAGE / "_assets" if (PACKAGE / "_assets").is_dir() else PACKAGE.parents[1]
DATA = ASSETS / "data"


def cache_dir() -> Path:
    """The folder for downloads and simulated weather: ``WINDFOLIO_CACHE``, or the user's cache."""
    import pooch

    return Path(os.environ.get("WINDFOLIO_CACHE") or pooch.os_cache("windfolio"))


def sha256(path: Path) -> str:
    """The checksum of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden temporary folder inside ``folder``, from which a rename is atomic."""
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path for a file or folder, which replaces ``target`` if the block succeeds."""
    with scratch_in(target.parent) as scratch:
        draft = scratch / target.name
        yield draft
        old = scratch / f"{target.name}.old"
        try:
            if draft.is_dir() and target.is_dir():
                target.rename(old)
            draft.replace(target)
        finally:
            # A folder takes two renames, and the second may fail or be interrupted.
            if old.exists() and not target.exists():
                old.rename(target)


def spreadsheet_safe(cell: Any) -> Any:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and re.match(r"\s*[=@+\-]|[\t\r]", cell)
    return f"'{cell}" if runs and not re.fullmatch(r"[+\-][\d._, ]*", cell) else cell
