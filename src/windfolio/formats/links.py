"""A table of links between regions."""

import os
import re

import pandas as pd

from windfolio.formats.records import Records

_FROM, _TO = re.compile(r"(?i)from([ _]region)?"), re.compile(r"(?i)to([ _]region)?")
_CAPACITY = re.compile(r"(?i)[kmg]w|capacity([ _]*[(\[].*|[ _]+[kmg]w)?")
_LOSS = re.compile(r"(?i)loss(es)?([ _]*[(\[%].*)?")
# No line loses half of what it carries, so a larger share is a percentage without its sign.
_LARGEST_LOSS = 0.5


def read_links(path: str | os.PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    """Read a table of links between regions.

    Parameters
    ----------
    path : str, Path or DataFrame
        A text file, a workbook or a table with the columns ``from``, ``to``, ``MW`` and ``loss``. The
        capacity may also be headed ``GW`` or ``capacity (GW)``. The loss is a share such as 0.03,
        unless its heading or its cells have a per cent sign.

    Returns
    -------
    pandas.DataFrame
        A row for each link: ``from``, ``to``, the capacity ``mw`` in MW, and ``loss`` as a share.
    """
    table = Records(path, (_FROM, _TO, _CAPACITY, _LOSS), "columns 'from', 'to', 'MW' and 'loss'")
    links = pd.DataFrame(
        {
            "from": table.texts(_FROM),
            "to": table.texts(_TO),
            "mw": table.numbers(_CAPACITY, ("MW",), assumed="MW")[0],
            "loss": table.numbers(_LOSS, ("per unit",), assumed="pu")[0],
        }
    )
    table.refuse(links["from"] == links["to"], "the link joins a region to itself. Correct one end.")
    table.refuse(links["mw"] < 0, "the capacity must be 0 MW or more.")
    table.refuse(
        ~links["loss"].between(0, _LARGEST_LOSS, inclusive="left"),
        "the loss is a share below 0.5, such as 0.03. For per cent, head the column 'loss (%)'.",
    )
    pairs = list(zip(links["from"], links["to"], strict=True))
    table.refuse(
        [(end, start) in pairs[:row] for row, (start, end) in enumerate(pairs)],
        "an earlier row is this link in the other direction, and each row works both ways. Remove one, or give "
        "parallel links the same direction.",
    )
    return links
