"""Bytes become rows of cells: the encoding and the separator are found from the content."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.tables.numbers import Cell, is_missing, is_number
from windfolio.formats.tables.stamps import is_stamp
from windfolio.usage import used

#: A line number and its cells.
Row = tuple[int, list[Cell]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_LINES = 600


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A byte that is no UTF-8, in a file that is, was typed in an editor with the Western code page."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("stray-byte", _as_western)


def find_encoding(path: Path, where: str, stated: str | None, notes: list[str]) -> str:
    """The encoding that the file marks, that the user states, or that fits its bytes."""
    with path.open("rb") as stream:
        start = stream.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if stated:
            try:
                "".encode(stated)
            except LookupError:
                raise InputError(
                    f"--encoding: {stated!r} is unknown. Try utf-8, gb18030 or cp1252."
                ) from None
            used("encoding")
            return stated
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if b"\0" in start.rstrip(b"\0"):
            raise InputError(
                f"{where} is neither text nor a known binary format. Use CSV, Excel, Parquet or NetCDF."
            )
        stream.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        while block := stream.read(2**22):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                damaged = block.decode(errors="replace")
                if len(re.findall(r"[^\x00-\x7f\ufffd]", damaged)) >= 2 * damaged.count("\ufffd"):
                    return "utf-8"
                encoding = _legacy_encoding(
                    b"\n".join(x for x in block.splitlines() if not x.isascii())[:50_000]
                )
                notes.append(f"Not UTF-8, so read as {encoding}; if names look wrong, set --encoding.")
                return encoding
    return "utf-8"


def _legacy_encoding(sample: bytes) -> str:
    # Statistical detectors need more text than a header offers, so the usual cases come first.
    korean = set(re.findall(r"[^\x00-\x7f]", sample.decode("cp949", errors="replace")))
    if len(korean) >= 12 and all("가" <= character <= "힣" for character in korean):
        return "cp949"
    chinese = sample.decode("gb18030", errors="replace")
    foreign = re.findall(r"[^\x00-\x7f]", chinese)
    common = sum(bool(character.encode("gb2312", errors="ignore")) for character in foreign)
    inside_words = len(re.findall(r"[A-Za-z][^\x00-\x7f][a-z]", chinese))
    if common >= 0.8 * len(foreign) > inside_words:
        return "gb18030"
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    from charset_normalizer import from_bytes

    usual = ["gb18030", "big5", "cp932", "cp949", "cp1250", "cp1251", "cp1252", "cp1253", "cp1256"]
    best = from_bytes(sample, cp_isolation=usual).best()
    return best.encoding if best else "latin-1"


def lines_of(path: Path, where: str, encoding: str) -> Iterator[str]:
    """The lines of a text file, whatever ends them."""
    size_limits.check_bytes(where, path.stat().st_size, size_limits.MAX_TEXT_BYTES)
    try:
        with path.open(encoding=encoding, errors="stray-byte" if "utf-8" in encoding else "strict") as stream:
            while line := stream.readline(size_limits.MAX_LINE_CHARACTERS):
                if len(line) == size_limits.MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{where} has a line of over {len(line):,} characters, so it is no table."
                    )
                yield line.lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError:
        raise InputError(
            f"{where} is not valid {encoding} text. Name its encoding with --encoding."
        ) from None


def split_lines(lines: Iterable[str], where: str) -> tuple[Iterator[Row], str]:
    """Rows of cells, and the separator between them."""
    lines = iter(lines)
    head = list(islice(lines, _SNIFFED_LINES))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE)):
        separator, head[0] = declared[1], ""
    else:
        separator = _find_separator(head)
    return _rows(chain(head, lines), separator, where), separator


def _rows(lines: Iterable[str], separator: str, where: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 5:
                raise csv.Error("a quotation mark is never closed")
            yield line, _rejoined(cells) if separator == " " else list(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{where}, line {line}: {error}. Check the quotation marks there.") from None


def _rejoined(cells: list[str]) -> list[Cell]:
    """Where spaces separate cells, a date and its time are still one cell."""
    if len(cells) > 2 and ":" in cells[1] and is_stamp(cells[0]):
        return [f"{cells[0]} {cells[1]}", *cells[2:]]
    return list(cells)


def _find_separator(head: list[str]) -> str:
    """The separator that cuts the lines into the most numbers and dates."""
    filled = [line[:2000].replace("\n", "") for line in head if line.strip()]
    sample = filled[:: max(1, len(filled) // 40)] + filled[-5:]

    def score(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            if len(cells) > 1:
                good = sum(is_number(cell) or is_stamp(cell) for cell in cells)
                total += 0.01 + good / len(cells) - any(";" in cell or "\t" in cell for cell in cells)
        return total

    scores = {separator: score(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0.1 * len(sample):
        ends = [cells[-1] for line in sample if len(cells := line.split()) > 1]
        spaced = sum(is_number(cell) or is_missing(cell) for cell in ends)
        if spaced > len(sample) / 2 and not any(line.count(best) for line in filled[-3:]):
            return " "
    return best
