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
# Stands for the summary's own checksum while that is worked out.
_BLANK = "0" * 64


def write_sealed_summary(content: dict[str, Any], folder: Path) -> None:
    """Write the summary with a checksum of each result in ``folder``, and of itself."""
    sums = {name: sha256(folder / name) for name in FILES if (folder / name).exists()} | {SUMMARY: _BLANK}
    text = json.dumps(content | {"files": sums}, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    data = text.encode(errors="backslashreplace")
    before, _, after = data.rpartition(_BLANK.encode())
    (folder / SUMMARY).write_bytes(before + hashlib.sha256(data).hexdigest().encode() + after)


def check_folder(out: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder in which the results would replace one of ``inputs``, or any other file of the user's."""
    nearest = next(
        folder for folder in (out, *out.absolute().parents) if folder.is_symlink() or folder.exists()
    )
    if not nearest.is_dir():
        raise InputError(f"--out {out} {'is a file' if nearest == out else 'lies in a file'}. Name a folder.")
    present = [out / name for name in FILES if (out / name).is_symlink() or (out / name).exists()]
    read = [path for path in inputs if path.exists()] if present else []
    for path in present:
        if path.exists() and any(map(path.samefile, read)):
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


def _is_untouched(path: Path, summary: dict[str, Any]) -> bool:
    if not summary or path.is_symlink() or not path.is_file():
        return False
    if "files" not in summary:
        return written_with(summary, path)
    stated = str(summary["files"].get(path.name)) if isinstance(summary["files"], dict) else ""
    if path.name != SUMMARY:
        return sha256(path) == stated
    return hashlib.sha256(path.read_bytes().replace(stated.encode(), _BLANK.encode())).hexdigest() == stated


def publish(scratch: Path, out: Path) -> list[Path]:
    """Put the results of ``scratch`` in place of those in ``out``: all of them, or none.

    The old summary leaves last and the new one comes first, so that a run that is killed in between leaves
    only files that the next one recognises.
    """
    names = sorted(FILES, key=lambda name: name == SUMMARY)
    moves = [(out / name, scratch / f"{name}.old") for name in names]
    moves += [(scratch / name, out / name) for name in reversed(names)]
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
    return [out / name for name in FILES if (out / name).exists()]
