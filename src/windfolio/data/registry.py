"""The downloadable data sets: where they come from, and where the local copy is.

Only :func:`fetch` touches the network. A set lives in the folder ``<root>/<name>/``, where the root is
``WINDFOLIO_DATA`` if that is set, and otherwise ``data`` in the user's cache.
"""

import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from windfolio.errors import InputError, MissingDataError, nearest_hint
from windfolio.files import ASSETS, cache_dir, sha256


@dataclass(frozen=True)
class RemoteFile:
    """One file's pinned address, checksum and size."""

    url: str
    sha256: str
    bytes: int


@dataclass(frozen=True)
class Dataset:
    """A downloadable set: what it holds, who made it, its terms, and its files by name."""

    description: str
    credit: str
    licence: str
    files: dict[str, RemoteFile]

    @property
    def megabytes(self) -> float:
        """The size of the download."""
        return sum(file.bytes for file in self.files.values()) / 1e6


def _read_registry() -> dict[str, Dataset]:
    listed = tomllib.loads((ASSETS / "data/registry.toml").read_text(encoding="utf-8"))["datasets"]
    return {
        name: Dataset(**entry | {"files": {file: RemoteFile(**pin) for file, pin in entry["files"].items()}})
        for name, entry in listed.items()
    }


DATASETS = _read_registry()


def _dataset(name: str) -> Dataset:
    if name not in DATASETS:
        raise InputError(f"There is no data set {name!r}. {nearest_hint(name, DATASETS)}")
    return DATASETS[name]


def dataset_folder(name: str) -> Path:
    """The folder that holds a set, or will once it is fetched."""
    _dataset(name)
    local = os.environ.get("WINDFOLIO_DATA")
    return (Path(local).expanduser().resolve() if local else cache_dir() / "data") / name


@cache
def _remembered_checksum(path: Path, *file_state: int) -> str:
    return sha256(path)


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    state = path.stat()
    return _remembered_checksum(path, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns)


def available(name: str) -> bool:
    """Whether every file of a set is on this machine with the right checksum."""
    folder = dataset_folder(name)
    return all(_checksum(folder / file) == pin.sha256 for file, pin in DATASETS[name].files.items())


def fingerprint(name: str) -> str:
    """A string that changes whenever the local content of a set does, absence included."""
    folder = dataset_folder(name)
    content = [(file, _checksum(folder / file)) for file in DATASETS[name].files]
    return hashlib.sha256(repr(content).encode()).hexdigest()


def dataset_path(name: str, file: str) -> Path:
    """The local path of one file of a downloadable set. It never downloads.

    Parameters
    ----------
    name : str
        The set, such as "china-provinces-2020".
    file : str
        The name of one of its files.

    Returns
    -------
    Path
        The file, whose checksum has been verified. A missing or damaged one raises ``InputError``.
    """
    files = _dataset(name).files
    if file not in files:
        raise InputError(f"The data set {name!r} has no file {file!r}. {nearest_hint(file, files)}")
    path = dataset_folder(name) / file
    found = _checksum(path)
    if found != files[file].sha256:
        cause = "is missing" if found is None else "is damaged or altered (its checksum is wrong)"
        error = MissingDataError(
            f"{path} {cause}. Get the data set with `windfolio fetch data {name}` or "
            "`windfolio book --fetch`, or set WINDFOLIO_DATA to a folder that holds a copy."
        )
        error.dataset = name
        raise error
    return path


def fetch(name: str) -> Path:
    """Download the files of a set that are missing or damaged.

    A file takes its place only after its checksum is verified, so a broken download loses nothing.

    Parameters
    ----------
    name : str
        The set, such as "china-provinces-2020".

    Returns
    -------
    Path
        Its folder: under ``WINDFOLIO_DATA`` if that is set, and otherwise in the user's cache.
    """
    import pooch

    folder = dataset_folder(name)
    files = DATASETS[name].files
    store = pooch.create(
        path=folder,
        base_url="",
        registry={file: pin.sha256 for file, pin in files.items()},
        urls={file: pin.url for file, pin in files.items()},
    )
    for file, pin in files.items():
        try:
            store.fetch(file)
        except ValueError as error:
            raise InputError(
                f"The download from {pin.url} does not have the pinned checksum and was discarded. "
                "A proxy or a sign-in page may have answered in its place; try another network."
            ) from error
        except OSError as error:
            raise InputError(
                f"Could not fetch {pin.url} into {folder}: {error}. Check the connection and that the folder "
                "can be written, or set WINDFOLIO_DATA to a folder that holds a copy."
            ) from error
    return folder
