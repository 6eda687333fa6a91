"""The job behind ``windfolio site``: files in, a siting and its report out."""

from windfolio._moved import moved_from

__getattr__ = moved_from(__name__)
