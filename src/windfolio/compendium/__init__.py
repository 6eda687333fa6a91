"""Runs notebooks, records claims and renders the book. A notebook needs only :class:`Chapter`."""

from windfolio._moved import moved_from
from windfolio.compendium.chapter import Chapter

__all__ = ["Chapter"]
__getattr__ = moved_from(__name__)
