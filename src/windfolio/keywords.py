"""Messages are written with the command's flags. In Python they name the keywords instead."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from windfolio.errors import InputError

_WORDS = (
    "variance|revenue|ramp|cvar|profit|firm|backup|auto|drop|fill|local|speed|power|ghi|poa|capacity-factor|percent|"
    "knots|mph|kW|start|middle|end|instant|point|comma"
)
_VALUE = rf"'[^']*'|\"[^\"]*\"|(?:[A-Z0-9]|[\w-]+[/=])(?:[^\s,;)]*[^\s,;:.)]|\b)(?:\.\.\.)?|(?:{_WORDS})\b"
_FLAG = re.compile(rf"(?<![\w'\"/-])--([a-z][a-z-]*[a-z])(?: ({_VALUE}))?")
_SWITCHES = {
    "day-first": "day_first=True",
    "month-first": "day_first=False",
    "no-report": "report=False",
    "hourly": "hourly=True",
    "pypsa": "pypsa=True",
    "pair-years": "pair_years=True",
    "air-density": "air_density=True",
    "ignore-file-limits": "ignore_file_limits=True",
}
_PLACEHOLDERS = re.compile(r"[\d.,]+|['\"].*|FILE|NAME|UNIT|MW|MWH|DIR|N|M|X|TZ|YEAR")


def with_keywords(message: str) -> str:
    """``message`` with ``--min-cf 0.3`` as ``min_cf=0.3``, and ``--objective firm`` as ``objective='firm'``."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match[1], match[2]
        if name in _SWITCHES:
            return " ".join(filter(None, [_SWITCHES[name], value]))
        if value and (not _PLACEHOLDERS.fullmatch(value) or (name, value) == ("unit", "MW")):
            value = repr(re.sub(r"^[\w-]+=", lambda key: key[0].replace("-", "_"), value))
        return name.replace("-", "_") + (f"={value}" if value else "")

    return _FLAG.sub(keyword, message)


@contextmanager
def naming_keywords(**renamed: str) -> Iterator[None]:
    """Reword an error from inside the block. It keeps the first wording for the command line.

    ``renamed`` gives the keyword of a flag that is called something else.
    """
    try:
        yield
    except InputError as error:
        error.with_flags = message = error.with_flags or str(error)
        for name, keyword in renamed.items():
            message = re.sub(rf"--{name}\b(?: DIR\b)?", keyword, message)
        error.args = (with_keywords(message),)
        raise


@contextmanager
def adding_keywords() -> Iterator[None]:
    """Let a traceback show the keywords too, below a message that programs may rely on."""
    try:
        yield
    except InputError as error:
        if named := dict.fromkeys(with_keywords(match[0]) for match in _FLAG.finditer(str(error))):
            error.add_note(f"In Python, write: {', '.join(named)}")
        raise
