"""A disk cache for large simulated arrays that never trusts a damaged file."""

import hashlib
import os
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from windfolio.files import cache_dir, replacing

FORMAT_VERSION = 1
# Ten runs of the largest study. Beyond it, the files used longest ago are removed.
LIMIT_BYTES = 4 * 10**9


def key_of(*parts: object) -> str:
    """A name that depends on the content of every array in ``parts`` and on the ``repr`` of the rest."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr((part.shape, part.dtype.str)).encode())
            digest.update(np.ascontiguousarray(part).data)
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def _seal(key: str, values: np.ndarray) -> bytes:
    """The checksum that ends a file. It covers the key, so a file under another's name fails too."""
    return zlib.crc32(values.data, zlib.crc32(key.encode())).to_bytes(4, "little")


def _load(path: Path, key: str, shape: tuple[int, int]) -> np.ndarray | None:
    values = np.empty(shape, "<f4")
    try:
        with path.open("rb") as stream:
            whole = stream.readinto(values.data) == values.nbytes and stream.read() == _seal(key, values)
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    return values if whole else None


def _trim(newest: Path) -> None:
    # Another process may be trimming as well.
    with suppress(OSError):
        files = sorted(newest.parent.glob("*.f32"), key=lambda path: path.stat().st_mtime, reverse=True)
        for path, total in zip(files, np.cumsum([path.stat().st_size for path in files]), strict=True):
            if total > LIMIT_BYTES and path != newest:
                path.unlink()


def cached_array(key: str, shape: tuple[int, int], build: Callable[[], np.ndarray]) -> np.ndarray:
    """The float32 array stored under ``key``, or else the result of ``build``, which is then stored.

    A file appears by an atomic rename, so processes that write at once cannot mix their content.
    """
    path = cache_dir() / "weather" / f"v{FORMAT_VERSION}-{key}.f32"
    values = _load(path, key, shape)
    if values is None:
        values = np.ascontiguousarray(build(), "<f4")
        try:
            with replacing(path) as draft, draft.open("wb") as stream:
                stream.write(values.data)
                stream.write(_seal(key, values))
        except OSError as error:
            warnings.warn(
                f"The simulated weather was not cached ({error}). Set WINDFOLIO_CACHE to a folder with room.",
                stacklevel=2,
            )
        _trim(path)
    return values
