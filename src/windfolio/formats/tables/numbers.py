"""Cells become numbers, whatever the decimal mark, and fill values become gaps."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from windfolio.errors import InputError
from windfolio.formats.units import parse_unit

Cell = str | float

_MISSING = {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "none", "nil", "n/e", "missing", "no data"}
_MISSING |= {"-", "--", "---", "–", "—", ".", "..", "...", "?", "/", "\\n", "<na>", "nat", "nd", "n.d."}
_MISSING |= {"#n/a", "#na", "#nv", "#value!", "#div/0!", "#ref!", "#num!", "#null!", "inf", "-inf"}
_MISSING |= {"k.a.", "缺测", "无"}
_NUMBER = re.compile(
    r"([+-]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"
    r"|\d{1,3}(?:\.\d{3})+(?:,\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?) ?([^\d\s.,:/-].{0,7})?"
)
# Under such a heading, 02X is the hour that comes twice in autumn.
_HOUR_HEADING = re.compile(r"(?i)(hour|hr|he)(?![a-z])|hourend")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FILLS = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999])
_FILLS = np.concatenate([_FILLS, -_FILLS, [-1000, -6999, -7999, -8888, -32767, -32768]])


def as_text(cell: Cell) -> str:
    """A cell as a person sees it: a spreadsheet's 12.0 is 12."""
    if isinstance(cell, str):
        return cell.strip().strip("\ufeff\u200b")
    return str(int(cell)) if float(cell).is_integer() else repr(cell)


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty or says that there is no value."""
    return isinstance(cell, str) and (cell.strip().lower() in _MISSING or cell == "MM")


def _split(cell: str) -> tuple[str, str] | None:
    """The digits of a number and the unit after them."""
    if ":" in cell:
        return None
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    text = text.strip().strip("'=\"\u200b")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _NUMBER.fullmatch(text)
    if not match or (match[2] and (re.fullmatch("[A-Za-z]", match[2]) or not parse_unit(match[2]))):
        return None
    return match[1], match[2] or ""


def is_number(cell: Cell) -> bool:
    """Whether a cell spells a number in some locale."""
    return not isinstance(cell, str) or bool(_PLAIN.fullmatch(cell)) or _split(cell) is not None


def _floats(cells: np.ndarray) -> np.ndarray:
    try:
        return cells.astype(float)
    except ValueError:
        return np.where(cells == "", np.nan, cells).astype(float)


@dataclass
class NumberReader:
    """Reads the numbers of one file, all with the same decimal mark."""

    where: str
    separator: str
    mark: str | None
    notes: list[str]
    #: The units that stood inside the cells of each column.
    units: dict[str, str] = field(default_factory=dict)
    #: If given, text among numbers becomes NaN, and its refusal is kept here under the column's name.
    faults: dict[str, str] | None = None

    def settle_mark(self, cells: Iterable[Cell]) -> None:
        """Find the decimal mark, if these cells show it and it is not yet known."""
        if self.mark:
            return
        doubtful, votes = "", {"point": 0, "comma": 0}
        for cell in cells:
            if not (isinstance(cell, str) and ("." in cell or "," in cell) and (parts := _split(cell))):
                continue
            digits = parts[0]
            if _EITHER_WAY.fullmatch(digits):
                doubtful = digits
                continue
            last = max(".,", key=digits.rfind)
            votes["point" if (last == ".") == (digits.count(last) == 1) else "comma"] += 1
            if max(votes.values()) > 50:
                break
        if any(votes.values()):
            self.mark = max(votes, key=votes.__getitem__)
        elif "." in doubtful and self.separator != ";":
            self.mark = "point"
        elif "," in doubtful and self.separator in (",", ";"):
            self.mark = "point" if self.separator == "," else "comma"
            self.notes.append(f"{doubtful} is read with a decimal {self.mark}; --decimal changes that.")
        elif doubtful:
            raise InputError(
                f"{self.where}: {doubtful} may have a decimal mark or a thousands mark. "
                "Say which with --decimal point or --decimal comma."
            )

    def block(self, names: Sequence[str], cells: np.ndarray, lines: Iterable[int]) -> np.ndarray:
        """The numbers in a block of cells with a column for each name; at once, if they are all plain."""
        self.settle_mark(cells.flat)
        try:
            if self.mark != "comma":
                return _floats(cells)
            if "." not in (joined := "\0".join(cells.flat)):
                return _floats(np.array(joined.replace(",", ".").split("\0"), dtype=object)).reshape(
                    cells.shape
                )
        except (ValueError, TypeError):
            pass
        if len(names) == 1:
            return self.column(names[0], cells[:, 0].tolist(), lines)[:, None]
        values = np.empty(cells.shape)
        for index, name in enumerate(names):
            values[:, [index]] = self.block([name], cells[:, [index]], lines)
        return values

    def column(self, name: str, cells: Sequence[Cell], lines: Iterable[int]) -> np.ndarray:
        """The numbers in a column. Text that is no number and no mark for a gap is refused."""
        known: dict[Cell, float] = {}
        for cell, line in zip(cells, lines, strict=True):
            if cell not in known:
                known[cell] = self._number(name, cell, line)
        return np.array([known[cell] for cell in cells])

    def _fault(self, name: str, message: str) -> float:
        if self.faults is None:
            raise InputError(message)
        self.faults.setdefault(name, message)
        return np.nan

    def _number(self, name: str, cell: Cell, line: int) -> float:
        if not isinstance(cell, str):
            return cell
        if is_missing(cell):
            return np.nan
        place = f"{self.where}, line {line}, column {name!r}: {cell.strip()[:40]!r}"
        if not (parts := _split(cell)):
            if _HOUR_HEADING.match(name) and (
                again := re.fullmatch(r"(\d\d?) ?(X|\*|DST|[AB])", cell.strip())
            ):
                return float(again[1])
            return self._fault(name, f"{place} is not a number. Correct it, or empty the cell to mark a gap.")
        digits, unit = parts
        if unit and parse_unit(self.units.setdefault(name, unit)) != parse_unit(unit):
            return self._fault(
                name, f"{place} is not in {self.units[name]} like the cells above it. Use one unit."
            )
        decimal, thousands = ",." if self.mark == "comma" else ".,"
        whole, _, fraction = re.sub(r"[ '’]", "", digits).partition(decimal)
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,]\d{2,3})*[.,]\d{3}", whole)
        if (thousands in whole and not grouped) or re.search("[.,]", fraction):
            raise InputError(
                f"{place} does not fit the decimal {self.mark} of the rest. Correct it, or set --decimal."
            )
        return float(
            f"{whole.replace(thousands, '')}.{fraction}" if fraction else whole.replace(thousands, "")
        )


def without_fills(values: np.ndarray) -> tuple[np.ndarray, set[float]]:
    """A column with codes such as -999 turned into gaps, and the codes found.

    A code counts only if it lies far outside the other values: a load may well be 9999 MW.
    """
    values = np.where(np.abs(values) < 1e14, values, np.nan)
    large = np.flatnonzero(np.abs(values) >= 99)
    suspects = large[np.isin(values[large], _FILLS.astype(values.dtype))]
    if not suspects.size:
        return values, set()
    others = np.delete(values, suspects)
    low, high = np.fmin.reduce(others, initial=0), np.fmax.reduce(others, initial=0)
    ceiling = 2 * high if high else 998
    fills = suspects[(values[suspects] < 2 * low) | (values[suspects] > ceiling)]
    codes = set(values[fills].tolist())
    values[fills] = np.nan
    return values, codes
