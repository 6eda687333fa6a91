"""Sizes past which a file is refused before memory is spent on it.

The largest study in the book has 2,148 sites by 43,800 hours, or 94 million values.
"""

from windfolio.errors import InputError

MAX_SITES = 25_000
MAX_STEPS = 20_000_000
MAX_VALUES = 1_000_000_000
MAX_ROWS = 200_000_000
MAX_FILES = 100_000
MAX_TEXT_BYTES = 8 * 2**30
MAX_LINE_CHARACTERS = 4 * 2**20
#: For workbooks and JSON, which are parsed whole.
MAX_DOCUMENT_BYTES = 2**30
MAX_SHEET_CELLS = 100_000_000


def check_shape(where: object, steps: int, sites: int) -> None:
    """Refuse a series set that is too large to hold."""
    for count, limit, what, cure in (
        (sites, MAX_SITES, "sites", "Choose sites with --sites or --column, or cut out a region."),
        (steps, MAX_STEPS, "time steps", "Check the dates, or use a shorter period."),
        (
            steps * sites,
            MAX_VALUES,
            "values",
            "Use fewer sites or a shorter period, or for NetCDF and Zarr, --scheduler local.",
        ),
    ):
        if count > limit:
            raise InputError(f"{where}: {count:,} {what} are more than the limit of {limit:,}. {cure}")


def check_rows(where: object, rows: int, columns: int) -> None:
    """Refuse a table that is too large. A long one has a row for each site and step, so it may have more."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{where}: its rows are more than the limit of {MAX_ROWS:,}. Save it as a wide table."
        )
    check_shape(where, min(rows, MAX_STEPS), columns - 1)


def check_bytes(where: object, size: int, limit: int) -> None:
    """Refuse a file whose content, unpacked, is too large."""
    if size > limit:
        raise InputError(
            f"{where}: its content is larger than the limit of {limit / 2**30:g} GB for such a file. "
            "Split it, or save it as NetCDF or Parquet."
        )
