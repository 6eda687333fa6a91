"""A user's power curve from a table of speed and output."""

import re
from pathlib import Path

import numpy as np

from windfolio.errors import InputError
from windfolio.formats.meaning import describe
from windfolio.formats.small_tables import small_table
from windfolio.formats.tables.numbers import NumberReader
from windfolio.power.curve import PowerCurve, to_its_cut_out

_SPEED = re.compile(r"(?i)(?!.*power).*(speed|m/s|velocity|风速).*|v|ws|wind")
_OUTPUT = re.compile(
    r"(?i)(?!.*coefficient).*(power|output|capacity.?factor|(?<![a-z])[km]?w\b|功率).*|p|cf|value"
)


def read_curve(path: Path) -> PowerCurve:
    """Read columns such as ``speed`` (m/s) and ``power (kW)`` from a text file or a workbook.

    Output without a unit is taken as W, kW or MW, whichever gives a turbine of 0.03 to 30 MW.
    """
    table = small_table(path, (_SPEED, _OUTPUT), "columns named like 'speed (m/s)' and 'power (kW)'")
    numbers = NumberReader(table.where, table.separator, None, [])
    numbers.settle_mark(cell for _, cells in table.rows for cell in cells)
    lines = [line for line, _ in table.rows]
    columns, units = [], []
    for index in (table.find(_SPEED), table.find(_OUTPUT)):
        name = table.names[index]
        values = numbers.column(name, [cells[index] for _, cells in table.rows], lines)
        if np.isnan(values).any():
            raise InputError(
                f"{path}, line {lines[np.isnan(values).argmax()]}: {name!r} is empty. Fill it in."
            )
        columns.append(values)
        units.append(describe(name, numbers.units.get(name, ""))[0].unit)
    speeds, output = columns
    peak = output.max(initial=0)
    guessed = 1e-6 if peak > 30_000 else 1e-3 if peak > 30 else 1
    speeds = speeds * (units[0].scale if units[0] else 1)
    return to_its_cut_out(path.stem, speeds, output * (units[1].scale if units[1] else guessed))
