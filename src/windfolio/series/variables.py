"""Small questions about a source's variables, which every step of reading may ask."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.source import Source, Variable, listed

#: Metered output may stray this far outside [0, 1], by own use or a rating that is slightly off.
TOLERANCE = 0.05


def having(variables: list[Variable], quantity: str | None, kind: str | None = None) -> list[Variable]:
    """The variables of a quantity; with ``kind``, those named for it, or else those named for none."""
    found = [variable for variable in variables if variable.meaning.quantity == quantity]
    if kind is None:
        return found
    return [v for v in found if v.meaning.kind == kind] or [v for v in found if v.meaning.kind is None]


def only(source: Source, variables: list[Variable], more: str = "") -> Variable:
    """The one variable among candidates; if there are several, the user must choose, and is told ``more``."""
    if len(variables) > 1:
        names = listed([variable.name for variable in variables])
        raise InputError(
            f"{source.where}: any of {names} could be meant. Choose one with --column NAME, such as "
            f"{flags_naming('--column ', [variables[0].name])}.{more}"
        )
    return variables[0]


def flags_naming(flag: str, names: Iterable[str]) -> str:
    """A flag for each name, ready to be pasted into a shell: ``--exclude A --exclude "B C"``."""
    return " ".join(flag + (name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"') for name in names)


def worst_value(values: pd.DataFrame, low: float, high: float) -> str:
    """The value farthest outside a range, with its site and time, for messages."""
    array = values.to_numpy()
    row, column = np.unravel_index(np.nanargmax(np.fmax(array - high, low - array)), array.shape)
    return f"{values.columns[column]!r} has {array[row, column]:g} at {values.index[row]:%Y-%m-%d %H:%M}"
