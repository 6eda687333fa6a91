"""The folder of results. A run replaces only what an earlier run wrote there and nobody has edited since."""

import hashlib
import json
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from windfolio.errors import InputError
from windfolio.files import sha256
from windfolio.site.unsealed import written_with

FILES = ("allocation.csv", "summary.json", "allocation.gpkg", "report.html")
TABLE, SUMMARY, LAYERS, REPORT = FILES
SETTINGS, HOURLY, PYPSA = "settings.toml", "hourly.csv", "pypsa"
EVERY_RESULT = (*FILES, SETTINGS, HOURLY, PYPSA)
# Stands for the summary's own checksum while that is worked out.
_BLANK = "0" * 64


def results_of(*, hourly: bool = False, pypsa: bool = False, **_: bool) -> tuple[str, ...]:
    """The names that a run claims. A file of the user's under any other name is no obstacle."""
    return (*FILES, SETTINGS, *[HOURLY] * hourly, *[PYPSA] * pypsa)


def _members(path: Path) -> list[Path]:
    """A file by itself, or what a folder holds."""
    return sorted(path.iterdir()) if path.is_dir() and not path.is_symlink() else [path]


def write_sealed_summary(content: dict[str, Any], folder: Path) -> None:
    """Write the summary with a checksum of each result in ``folder``, and of itself."""
    files = [file for name in EVERY_RESULT for file in _members(folder / name) if file.exists()]
    sums = {file.relative_to(folder).as_posix(): sha256(file) for file in files} | {SUMMARY: _BLANK}
    text = json.dumps(content | {"files": sums}, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    data = text.encode(errors="backslashreplace")
    before, _, after = data.rpartition(_BLANK.encode())
    (folder / SUMMARY).write_bytes(before + hashlib.sha256(data).hexdigest().encode() + after)


def check_folder(out: Path, inputs: Iterable[Path] = (), names: Collection[str] = FILES) -> list[str]:
    """Refuse a folder in which results with these ``names`` would replace one of ``inputs``, or a file of the user's.

    Returns the names that may be replaced: those, and any other unedited result of an earlier run.
    """
    nearest = next(
        folder for folder in (out, *out.absolute().parents) if folder.is_symlink() or folder.exists()
    )
    if not nearest.is_dir():
        raise InputError(f"--out {out} {'is a file' if nearest == out else 'lies in a file'}. Name a folder.")
    found = [out / name for name in EVERY_RESULT if (out / name).is_symlink() or (out / name).exists()]
    present = [path for path in found if path.name in names]
    read = [path for path in inputs if path.exists()] if found else []

    def is_read(path: Path) -> bool:
        return any(file.exists() and any(map(file.samefile, read)) for file in _members(path))

    for path in present:
        if is_read(path):
            raise InputError(
                f"{path} is an input of this run, and a result would replace it. Give another --out DIR."
            )
    summary = _summary_in(out)
    if others := [str(path) for path in present if not _is_untouched(path, summary)]:
        one = len(others) == 1
        raise InputError(
            f"{' and '.join(others)} would be lost: windfolio did not write {'it' if one else 'them'}, or "
            f"{'it was' if one else 'they were'} edited since. Give another --out DIR, or move "
            f"{_to_move(present, others, out)} elsewhere."
        )
    stale = [
        path for path in found if path not in present and _is_untouched(path, summary) and not is_read(path)
    ]
    return [*names, *(path.name for path in stale)]


def _to_move(present: Collection[Path], others: Collection[str], out: Path) -> str:
    # The other results are recognised by the summary, so they must go with it.
    if str(out / SUMMARY) in others and len(present) > len(others):
        return f"all of {', '.join(path.name for path in present)}"
    return "that file" if len(others) == 1 else "those files"


def _summary_in(out: Path) -> dict[str, Any]:
    try:
        content = json.loads((out / SUMMARY).read_bytes()) if (out / SUMMARY).is_file() else {}
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "windfolio" in content else {}


def results_in(out: Path) -> list[str]:
    """The names of the results that the last run wrote."""
    written = {name.partition("/")[0] for name in _summary_in(out).get("files", ())}
    return [name for name in EVERY_RESULT if name in written]


def _is_untouched(path: Path, summary: dict[str, Any]) -> bool:
    sums = summary["files"] if isinstance(summary.get("files"), dict) else {}
    if path.name == PYPSA and path.is_dir() and not path.is_symlink():
        return any(name.startswith(f"{PYPSA}/") for name in sums) and all(
            file.is_file() and not file.is_symlink() and sha256(file) == sums.get(f"{PYPSA}/{file.name}")
            for file in _members(path)
        )
    if not summary or path.is_symlink() or not path.is_file():
        return False
    if "files" not in summary:
        return path.name in FILES and written_with(summary, path)
    stated = str(sums.get(path.name))
    if path.name != SUMMARY:
        return sha256(path) == stated
    return hashlib.sha256(path.read_bytes().replace(stated.encode(), _BLANK.encode())).hexdigest() == stated


def publish(scratch: Path, out: Path, names: Collection[str] = FILES) -> list[Path]:
    """Put the results of ``scratch`` in place of those with these ``names`` in ``out``: all of them, or none.

    The old summary leaves last and the new one comes first, so that a run that is killed in between leaves
    only files that the next one recognises.
    """
    ordered = sorted(names, key=lambda name: name == SUMMARY)
    moves = [(out / name, scratch / f"{name}.old") for name in ordered]
    moves += [(scratch / name, out / name) for name in reversed(ordered)]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            if source.exists():
                source.replace(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
    return [out / name for name in names if (out / name).exists()]
