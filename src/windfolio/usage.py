"""Tracks which of the user's flags and columns had an effect, so that none is ignored in silence.

Code calls :func:`used` at the place where a setting takes effect. Whatever was given and never marked is
reported, so a forgotten mark gives a needless note and never a silent omission.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

#: Stands for the site list in :func:`used`, with a column as the item.
SITE_LIST = "site list"
#: Followed by a file's name, stands for any other table whose columns are on offer.
COLUMNS_OF = "columns of "


@dataclass
class Usage:
    """For each setting and item the ``parts`` of the input on which it acted, and the items on offer."""

    parts: dict[tuple[str, Hashable], set[str]] = field(default_factory=lambda: defaultdict(set))
    offered: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    part: str = "wind"


_current: ContextVar[Usage | None] = ContextVar("usage", default=None)


@contextmanager
def _collecting(usage: Usage) -> Iterator[Usage]:
    token = _current.set(usage)
    try:
        yield usage
    finally:
        _current.reset(token)


def tracking() -> AbstractContextManager[Usage]:
    """Collect the marks made inside the block. A block inside another adds to the outer one's."""
    return _collecting(_current.get() or Usage())


def apart() -> AbstractContextManager[Usage]:
    """Collect the marks made inside the block, and keep them from any outer one."""
    return _collecting(Usage())


def is_tracking() -> bool:
    """Whether a caller collects the marks, and so will report what was not used."""
    return _current.get() is not None


@contextmanager
def about(part: str) -> Iterator[None]:
    """Marks inside the block concern the "solar" or "load" files."""
    with tracking() as usage:
        before, usage.part = usage.part, part
        try:
            yield
        finally:
            usage.part = before


def used(name: str, item: Hashable = None) -> None:
    """Mark a setting, or one ``item`` of a repeatable one, as having had an effect."""
    if usage := _current.get():
        usage.parts[name, item].add(usage.part)


def offer(name: str, items: Iterable[str]) -> None:
    """Record what the items of a setting could have named, for a hint after a slip."""
    if usage := _current.get():
        usage.offered[name].update(items)


class Settings:
    """A base for the dataclasses whose fields are flags."""

    def use(self, name: str) -> Any:
        """Read a field, and mark it as having had an effect.

        Parameters
        ----------
        name : str
            The field.

        Returns
        -------
        object
            Its value.
        """
        used(name)
        return getattr(self, name)
