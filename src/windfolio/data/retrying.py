"""Requests that are tried again when a server is busy or a connection is cut."""

import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar

import requests

from windfolio.errors import InputError

_ATTEMPTS = 6
_LONGEST_WAIT_SECONDS = 600
TIMEOUT_SECONDS = (15, 180)

Result = TypeVar("Result")


class TransientError(Exception):
    """A failure that may pass, with the seconds that the server asked us to wait."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def get(
    session: requests.Session,
    url: str,
    most_bytes: int,
    expected: str,
    query: Mapping[str, str] | None = None,
) -> tuple[int, bytes]:
    """The status and body of one reply. ``expected`` names what should fit in ``most_bytes``."""
    body = bytearray()
    try:
        with session.get(url, params=query, timeout=TIMEOUT_SECONDS, stream=True) as reply:
            for block in reply.iter_content(2**18):
                body += block
                if len(body) > most_bytes:
                    raise InputError(f"{url} sent far more than {expected}. Check the address.")
    except requests.RequestException as error:
        if isinstance(error, ValueError):
            raise InputError(f"{url!r} is no web address. Correct --url.") from None
        raise TransientError(f"the connection failed or was cut ({type(error).__name__})") from None
    if reply.status_code in (408, 429) or reply.status_code >= 500:
        raise TransientError(f"status {reply.status_code}", _seconds(reply.headers.get("Retry-After", "0")))
    return reply.status_code, bytes(body)


def retried(action: Callable[[], Result], url: str, pause: float, progress: Callable[[str], None]) -> Result:
    """Run ``action`` until it succeeds. After a failure the wait doubles, or is as long as the server asks."""
    attempt = 0
    while True:
        attempt += 1
        try:
            return action()
        except TransientError as error:
            wait = max(pause * 2**attempt, error.wait)
            if attempt == _ATTEMPTS or error.wait > _LONGEST_WAIT_SECONDS:
                when = f"in {error.wait / 60:.0f} minutes" if error.wait > 60 else "later"
                raise InputError(f"{url} failed on try {attempt}: {error}. Try again {when}.") from None
            progress(f"  {error}; trying again in {wait:g} s")
            time.sleep(wait)


def _seconds(retry_after: str) -> float:
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0
