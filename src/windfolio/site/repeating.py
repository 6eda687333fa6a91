"""``settings.toml``: the keywords of a run and the checksums of its inputs, from which it can be repeated."""

import glob
import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from windfolio.errors import InputError, nearest_hint
from windfolio.files import sha256
from windfolio.formats.options import flag

VERSION = 1
#: The keywords that name several files, and those that name one.
SERIES, TABLES = ("wind", "solar", "load", "prices", "plan"), ("sites", "exclusions", "links", "units")
_HEAD = """\
# The settings of a windfolio run. Paths start from this file's folder. To repeat the run:
#     windfolio site --settings settings.toml --out another_folder
"""


@dataclass(frozen=True)
class Recipe:
    """The ``keywords`` of a run, with absolute paths, and the ``checksums`` of the files that it read.

    ``in_memory`` names the inputs that were tables in Python, and so have no path.
    """

    keywords: dict[str, Any] = field(default_factory=dict)
    checksums: dict[Path, str] = field(default_factory=dict)
    in_memory: tuple[str, ...] = ()

    @classmethod
    def of(cls, keywords: Mapping[str, Any], files: Iterable[Path]) -> "Recipe":
        """Record a run."""
        kept, in_memory = {}, []
        for name, value in keywords.items():
            entries = _entries(value)
            named_curve = isinstance(value, str) and not os.path.isfile(os.path.expanduser(value))
            if name not in (*SERIES, *TABLES) and (name != "turbine" or named_curve):
                kept[name] = value
            elif all(isinstance(entry, str | os.PathLike) for entry in entries):
                kept[name] = list(map(_absolute, entries)) if name in SERIES else _absolute(value)
            else:
                in_memory.append(name)
        return cls(kept, {_absolute(file): _checksum(file) for file in files}, tuple(in_memory))

    def changes_since(self, earlier: "Recipe", overridden: Iterable[str]) -> list[str]:
        """Notes on the inputs that differ from those of an ``earlier`` run, beside the ones that flags replace."""
        now, then = self.checksums, earlier.checksums
        faults = {"changed": [path for path in now if then.get(path, now[path]) != now[path]]}
        if then and not set(overridden) & {*SERIES, *TABLES, "turbine"}:
            faults["been added"] = [path for path in now if path not in then]
            faults["gone"] = [path for path in then if path not in now]
        return [
            f"These inputs have {fault} since the settings were written, so the result may differ: "
            f"{', '.join(map(str, paths[:10]))}{f' and {len(paths) - 10:,} more' * (len(paths) > 10)}."
            for fault, paths in faults.items()
            if paths
        ]

    def text(self, folder: Path, **more: Any) -> str:
        """The content of the file, for a place in ``folder``."""

        def spelled(value: Any) -> str:
            if isinstance(value, list | tuple):
                return f"[{', '.join(map(spelled, value))}]"
            if isinstance(value, bool | int | float):
                return repr(value).lower()
            text = _relative(value, folder.resolve()) if isinstance(value, Path) else str(value)
            return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

        top = {"version": VERSION} | dict(sorted((self.keywords | more).items()))
        top |= {"in_memory": self.in_memory} if self.in_memory else {}
        paths = [
            entry for value in self.keywords.values() for entry in _entries(value) if isinstance(entry, Path)
        ]
        sections = {
            "\n# SHA-256 of each file that was read.\n[checksums]": self.checksums,
            "\n# Where to look for an input if this file has been moved without it.\n[found_at]": {
                path: path.as_posix() for path in sorted(paths)
            },
        }
        lines = [_HEAD, *(f"{name} = {spelled(value)}" for name, value in top.items())]
        for heading, table in sections.items():
            lines += [heading] * bool(table) + [f"{spelled(key)} = {spelled(table[key])}" for key in table]
        return "\n".join(lines) + "\n"


def read_recipe(path: Path, known: Iterable[str]) -> Recipe:
    """Read a file that a run or a person wrote. Its keys are the ``known`` keywords, or the flags without ``--``."""
    content = {key.replace("-", "_"): value for key, value in _parsed(path).items()}
    if (version := content.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(
            f"{path} has the format version {version!r}, and this windfolio reads version {VERSION}. Upgrade windfolio."
        )
    sums, places, in_memory = (content.pop(name, {}) for name in ("checksums", "found_at", "in_memory"))
    if not (isinstance(sums, dict) and isinstance(places, dict) and isinstance(in_memory, list | dict)):
        raise InputError(f"{path}: checksums, found_at or in_memory is damaged. Remove them.")
    for name in (*sums, *places):
        if name.replace("-", "_") in known and not (name in places and name in sums):
            raise InputError(f"{path}: {name} stands below a heading in brackets. Move it above [checksums].")
    folder, moved = path.resolve().parent, dict[Path, Path]()

    def located(name: str, text: Any) -> Path:
        if not isinstance(text, str) or not text or "\0" in text:
            raise InputError(f"{path}: {name} needs a path in quotation marks, not {text!r}.")
        here = _absolute(folder / os.path.expanduser(text))
        if text in places and not (here.exists() or glob.glob(str(here))):
            moved[here] = Path(str(places[text]))
        return moved.get(here, here)

    for name, value in content.items():
        if name == "out":
            raise InputError(
                f"{path} may not say where the results go. Remove its line out, and give --out DIR."
            )
        if name not in known:
            raise InputError(f"{path} has an unknown setting {name!r}. {nearest_hint(name, known)}")
        if name in SERIES:
            content[name] = [located(name, entry) for entry in _entries(value)]
        elif name in TABLES or (
            name == "turbine" and (str(value) in places or (folder / str(value)).is_file())
        ):
            content[name] = located(name, value)
    if content.get("scheduler", "local") != "local":
        raise InputError(
            f"{path} may name only the local scheduler. Give an address with {flag('scheduler')}."
        )
    checksums = {}
    for text, checksum in sums.items():
        file = located("checksums", text)
        # A file inside a folder that was found elsewhere lies there too.
        for here, there in moved.items():
            if not file.exists() and file.is_relative_to(here.parent):
                file = there.parent / file.relative_to(here.parent)
        checksums[file] = str(checksum)
    return Recipe(content, checksums, tuple(map(str, in_memory)))


def _parsed(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"There is no settings file {path}. Check the path.")
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8. Save it with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write lines such as wind = "data/wind.csv" and capacity = 1000, '
            "with forward slashes in paths."
        ) from None


def _entries(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _absolute(path: Any) -> Path:
    """The last part stays as it is, since a file's name can name a site or a plan."""
    path = Path(path).expanduser()
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder) if path.anchor == folder.anchor else path).as_posix()


def _checksum(path: Path) -> str:
    """That of a file; for a Zarr store or a shapefile, that of its parts' checksums."""
    if path.is_file() and path.suffix.lower() != ".shp":
        return sha256(path)
    parts = (
        path.rglob("*") if path.is_dir() else (path.with_suffix(end) for end in (path.suffix, ".dbf", ".prj"))
    )
    return hashlib.sha256(
        "".join(sha256(part) for part in sorted(parts) if part.is_file()).encode()
    ).hexdigest()
