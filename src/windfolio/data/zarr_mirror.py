"""A local copy of the chunks that are needed from a Zarr store on the web.

A Zarr reader takes a missing chunk for the fill value. So each chunk is fetched and checked here first, and xarray
reads only the local copy. The copy is also what lets an interrupted download resume.
"""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import requests
import xarray as xr
import zarr

from windfolio.data.retrying import TIMEOUT_SECONDS, TransientError, get, retried
from windfolio.errors import InputError
from windfolio.files import replacing

AXES = ("time", "lat", "lon")
_LARGEST_CHUNK_BYTES = 256 * 2**20


class MissingChunkError(InputError):
    """The server has no such chunk."""


class Mirror:
    """Opening one fetches the store's description and its axes. ``dataset`` is the lazy local copy."""

    def __init__(
        self,
        session: requests.Session,
        url: str,
        names: Iterable[str],
        work: Path,
        pause: float,
        progress: Callable[[str], None],
    ) -> None:
        self.url, self._session, self._pause, self._progress = url, session, pause, progress
        described = retried(self._description, url, pause, progress)
        names = [*AXES, *names]
        if absent := [name for name in names if f"{name}/.zarray" not in described]:
            raise InputError(f"{url} has no variable {absent[0]}. The archive may have changed; check --url.")
        self._layouts = {name: described[f"{name}/.zarray"] for name in names}
        # Chunks from before a change of layout must not be mixed with new ones.
        digest = hashlib.sha256(json.dumps([url, self._layouts], sort_keys=True).encode()).hexdigest()
        self._folder = work / digest[:16]
        files = {f"{name}/{file}" for name in names for file in (".zarray", ".zattrs")}
        for file, content in (
            {file: described.get(file, {}) for file in files} | {".zgroup": {"zarr_format": 2}}
        ).items():
            with replacing(self._folder / file) as draft:
                draft.write_text(json.dumps(content))
        for axis in AXES:
            for position in range(math.ceil(self._layouts[axis]["shape"][0] / self.chunks(axis)[0])):
                self.fetch(axis, (position,))
        self.dataset = xr.open_zarr(
            self._folder, chunks=None, consolidated=False, zarr_format=2, decode_timedelta=False
        )
        for name in names[len(AXES) :]:
            if self.dataset[name].dims != AXES:
                raise InputError(f"{url}: {name} does not run over time, lat and lon. Check --url.")

    def chunks(self, name: str) -> tuple[int, ...]:
        """The shape of one chunk."""
        return tuple(self._layouts[name]["chunks"])

    def path(self, name: str, position: Sequence[int]) -> Path:
        """Where a chunk is kept."""
        return self._folder / self._key(name, position)

    def size(self, name: str, position: Sequence[int]) -> int:
        """A chunk's bytes as the server states them, or else before compression."""
        try:
            reply = self._session.head(f"{self.url}/{self._key(name, position)}", timeout=TIMEOUT_SECONDS)
            if reply.status_code == 200:
                return int(reply.headers["Content-Length"])
        except (requests.RequestException, KeyError, ValueError):
            pass  # The download itself reports a fault.
        return math.prod(self.chunks(name)) * np.dtype(self._layouts[name]["dtype"]).itemsize

    def fetch(self, name: str, position: Sequence[int]) -> None:
        """Make sure that a whole chunk is in the local copy."""
        path, url = self.path(name, position), f"{self.url}/{self._key(name, position)}"

        def download() -> None:
            body = self._get(url)
            with replacing(path) as draft:
                draft.write_bytes(body)
            if not self._decodes(name, position):
                path.unlink()
                raise TransientError("the reply is not a chunk of the archive")

        if not (path.is_file() and self._decodes(name, position)):
            retried(download, url, self._pause, self._progress)

    def _key(self, name: str, position: Sequence[int]) -> str:
        separator = "/" if self._layouts[name].get("dimension_separator") == "/" else "."
        return f"{name}/{separator.join(map(str, position))}"

    def _decodes(self, name: str, position: Sequence[int]) -> bool:
        array = zarr.open_array(self._folder / name, mode="r", zarr_format=2)
        try:
            array[tuple(index * size for index, size in zip(position, self.chunks(name), strict=True))]
        except (RuntimeError, ValueError, SystemError, OSError):
            return False
        return True

    def _get(self, url: str) -> bytes:
        status, body = get(self._session, url, _LARGEST_CHUNK_BYTES, "one chunk")
        if status == 404:
            raise MissingChunkError(f"{url} does not exist (status 404). Check --url.")
        if status != 200:
            raise InputError(f"{url} was refused with status {status}. Check --url, or try another network.")
        return body

    def _description(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._get(f"{self.url}/.zmetadata"))["metadata"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise TransientError("the reply does not describe a Zarr store") from None
