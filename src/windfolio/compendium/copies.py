"""A reader's own copy of the notebooks and the book's pages: making one, and bringing it up to date."""

import hashlib
import itertools
import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from windfolio.errors import InputError
from windfolio.files import ASSETS, DATA, replacing

BOOK_PARTS = ("_config.yml", "_toc.yml", "_static", "pages", "references.bib")
MANIFEST, MANIFEST_VERSION = ".windfolio-copy.json", 1


@dataclass
class Update:
    """What an update did, by path within the copy. ``beside`` maps an edited file to its new version."""

    replaced: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)


def content_hash(path: Path) -> str:
    """Changes when a file is edited. Running and saving a notebook is no edit, and neither are line ends."""
    content = path.read_bytes().replace(b"\r\n", b"\n")
    if path.suffix == ".ipynb":
        try:
            cells = [
                (cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags", []))
                for cell in json.loads(content)["cells"]
            ]
            content = json.dumps([cell for cell in cells if cell[1].strip()]).encode()
        except (ValueError, KeyError, TypeError, AttributeError):
            pass  # A damaged notebook counts as edited.
    return hashlib.sha256(content).hexdigest()


def originals(root: Path) -> dict[str, Path]:
    """The files that make a copy, by their path within it."""
    files = [path for path in (root / "notebooks").iterdir() if path.suffix in (".ipynb", ".py")]
    for part in (root / "book" / name for name in BOOK_PARTS):
        files += [part, *part.rglob("*")]
    return {path.relative_to(root).as_posix(): path for path in sorted(files) if path.is_file()}


def copy_project(target: Path) -> None:
    """Copy the notebooks and the book's pages out of the package. Nothing in ``target`` is overwritten."""
    for name in ("notebooks", "book"):
        if (target / name).exists():
            raise InputError(
                f"{target / name} exists already and may hold your edits. Choose another folder, or bring "
                "an earlier copy up to date with `windfolio init --update`."
            )
    files = originals(ASSETS)
    with replacing(target / "notebooks") as notebooks, replacing(target / "book") as book:
        for name, original in files.items():
            folder, _, rest = name.partition("/")
            copy = (notebooks if folder == "notebooks" else book) / rest
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)
    _write_manifest(target, {name: content_hash(path) for name, path in files.items()})


def update_project(target: Path) -> Update:
    """Replace the untouched files of a copy, and put the new version beside each edited one."""
    if not (target / "notebooks").is_dir() or not (target / "book").is_dir():
        raise InputError(
            f"{target} holds no copy to update. Make one with `windfolio init`, without --update."
        )
    if target.resolve() == ASSETS.resolve():
        raise InputError(f"{target} is windfolio itself and not a copy. Update it with `git pull`.")
    given, done = _read_manifest(target), Update()
    for name, original in originals(ASSETS).items():
        copy, new = target / name, content_hash(original)
        held = content_hash(copy) if copy.is_file() else None
        if held is None and name in given:
            done.deleted.append(name)
        elif held is None or (held == given.get(name) and held != new):
            _place(original, copy)
            (done.added if held is None else done.replaced).append(name)
            given[name] = new
        elif held == new:
            given[name] = new
        elif new != given.get(name):
            done.beside[name] = _place_beside(original, copy).relative_to(target).as_posix()
    _write_manifest(target, given)
    return done


def _place(original: Path, copy: Path) -> None:
    with replacing(copy) as draft:
        shutil.copyfile(original, draft)


def _place_beside(original: Path, copy: Path) -> Path:
    """Under the first free name, since the reader may have edited an earlier new version too."""
    names = (f"{copy.stem}.new{count if count > 1 else ''}{copy.suffix}" for count in itertools.count(1))
    paths = map(copy.with_name, names)
    beside = next(path for path in paths if not path.exists() or content_hash(path) == content_hash(original))
    if not beside.exists():
        _place(original, beside)
    return beside


def _read_manifest(target: Path) -> dict[str, str]:
    """What each file held when it was copied. Release 0.1.0 wrote no manifest, so the package holds its own."""
    path = target / MANIFEST if (target / MANIFEST).exists() else DATA / "first-copy.json"
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["version"] == MANIFEST_VERSION:
            return dict(manifest["files"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{path} is damaged, or comes from a later windfolio. Upgrade windfolio, or delete that file: "
        "new versions are then put beside yours."
    )


def _write_manifest(target: Path, hashes: dict[str, str]) -> None:
    with replacing(target / MANIFEST) as draft:
        draft.write_text(json.dumps({"version": MANIFEST_VERSION, "files": hashes}, indent=1) + "\n")
