"""Runs notebooks, records claims and renders the book. A notebook needs only :class:`Chapter`."""

from windfolio.compendium.chapter import Chapter

__all__ = ["Chapter"]
