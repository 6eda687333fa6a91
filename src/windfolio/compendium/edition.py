"""The version and commit that a book was built from, so that its results can be cited."""

import json
import subprocess
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

from windfolio.files import ASSETS, PACKAGE


@dataclass(frozen=True)
class Edition:
    """``commit`` is empty where nothing records it, and ``edited`` says that the sources differ from it."""

    version: str
    commit: str = ""
    edited: bool = False

    def __str__(self) -> str:
        commit = f"commit {self.commit[:12]}" if self.commit else "commit not recorded"
        return f"windfolio {self.version}, {commit}" + (
            ", from a copy or with local changes" if self.edited else ""
        )


def _git(folder: Path, *words: str) -> str:
    try:
        done = subprocess.run(["git", "-C", folder, *words], capture_output=True, text=True, check=False)
    except OSError:
        return ""
    return "" if done.returncode else done.stdout.strip()


def edition(project: Path) -> Edition:
    """That of the package: from its checkout, or from what pip noted when it installed from git."""
    from windfolio import __version__

    a_copy = project.resolve() != ASSETS.resolve()
    if PACKAGE not in ASSETS.parents and (ASSETS / ".git").exists():
        # The publishing workflow writes the repository's address into the settings, which changes no result.
        sources = ("src", "notebooks", "data", "book", ":!book/_config.yml")
        changed = _git(ASSETS, "status", "--porcelain", "--", *sources)
        return Edition(__version__, _git(ASSETS, "rev-parse", "HEAD"), a_copy or bool(changed))
    origin = json.loads(distribution("windfolio").read_text("direct_url.json") or "{}")
    return Edition(__version__, origin.get("vcs_info", {}).get("commit_id", ""), a_copy)
