"""The numbers that a figure shows, read back from what was drawn."""

from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from matplotlib.ticker import FixedLocator

# A map's own coordinates mean nothing to a reader, so its layers state their numbers here.
STATED: WeakKeyDictionary[Axes, list[pd.DataFrame]] = WeakKeyDictionary()

Marks = Iterator[tuple[Any, dict[str, Any]]]


def plotted_numbers(figure: Figure) -> pd.DataFrame:
    """A row for each point, bar or cell, with its panel, its series and what its axes measure."""
    tables = []
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    for position, ax in enumerate(panels, 1):
        title = ax.get_title("left") or ax.get_title() or f"Panel {position}"
        try:
            found = STATED[ax] if ax in STATED else list(_drawn(ax))
        except (TypeError, ValueError, IndexError):
            # A reader's unusual chart must still be shown. It gets no file, which is better than half of one.
            return pd.DataFrame()
        tables += [pd.concat({title: table}, names=["panel"]).reset_index(0) for table in found if len(table)]
    if not tables:
        return pd.DataFrame()
    table = pd.concat([table.dropna(axis=1, how="all") for table in tables], ignore_index=True)
    return table if len(panels) > 1 else table.drop(columns="panel")


def _drawn(ax: Axes) -> Iterator[pd.DataFrame]:
    for count, (artist, columns) in enumerate([*_lines(ax), *_bars(ax), *_clouds(ax), *_grids(ax)], 1):
        label = str(artist.get_label() or "_")
        named = {
            name: _readable(ax.xaxis if name[0] == "x" else ax.yaxis, np.asarray(values, float))
            if name[0] in "xy"
            else values
            for name, values in columns.items()
        }
        series = f"Series {count}" if label.startswith("_") else label
        yield pd.DataFrame(
            {"series": series, **named, "x_axis": _title(ax.xaxis), "y_axis": _title(ax.yaxis)}
        )


def _title(axis: Axis) -> str:
    """Panels that share an axis often label it once."""
    shared = getattr(axis.axes, f"get_shared_{axis.axis_name}_axes")().get_siblings(axis.axes)  # type: ignore[attr-defined]
    titles = (getattr(ax, f"get_{axis.axis_name}label")() for ax in [axis.axes, *shared])  # type: ignore[attr-defined]
    return next(filter(None, titles), "")


def _readable(axis: Axis, values: np.ndarray) -> Any:
    """Times as times, and positions on an axis of names as those names."""
    locator = axis.get_major_locator()
    if isinstance(locator, mdates.DateLocator):
        times = pd.Timestamp(mdates.get_epoch()) + pd.to_timedelta(np.round(values * 86400), unit="s")
        return times.astype(str)
    if isinstance(locator, FixedLocator | StrCategoryLocator) and len(ticks := np.asarray(locator())):
        names = np.array(axis.get_major_formatter().format_ticks(list(ticks)), str)
        nearest = np.abs(values[:, None] - ticks).argmin(axis=1)
        if any(map(str.isalpha, "".join(names))) and (np.abs(values - ticks[nearest]) <= 0.5).all():
            return names[nearest] if (np.diff(np.sort(ticks)) == 1).all() else values
    return values


def _in_data(artist: Artist, ax: Axes) -> bool:
    return bool(artist.get_transform() == ax.transData)


def _lines(ax: Axes) -> Marks:
    for line in ax.lines:
        x, y = np.asarray(line.get_xydata()).T
        if _in_data(line, ax):
            yield line, {"x": x, "y": y}
        elif line.get_transform() == ax.get_yaxis_transform():
            yield line, {"y": y[:1]}
        elif line.get_transform() == ax.get_xaxis_transform():
            yield line, {"x": x[:1]}
    for patch in ax.patches:
        if isinstance(patch, StepPatch):
            heights, edges, _ = patch.get_data()
            yield patch, {"x": edges[:-1], "x_end": edges[1:], "y": heights}


def _bars(ax: Axes) -> Marks:
    for bars in ax.containers:
        if isinstance(bars, BarContainer) and len(bars):
            x, y = np.array([bar.get_center() for bar in bars]).T
            # A histogram gives its label to its first bar.
            owner = bars[0] if str(bars.get_label()).startswith("_") else bars
            sizes = bars.datavalues
            yield owner, {"x": sizes, "y": y} if bars.orientation == "horizontal" else {"x": x, "y": sizes}


def _clouds(ax: Axes) -> Marks:
    for layer in ax.collections:
        if isinstance(layer, PathCollection) and layer.get_offset_transform() == ax.transData:
            x, y = np.asarray(layer.get_offsets()).T
            colours = layer.get_array()
            yield layer, {"x": x, "y": y} | ({} if colours is None else {"value": np.asarray(colours)})
        elif isinstance(layer, PolyCollection | LineCollection) and _in_data(layer, ax) and layer.get_paths():
            x, y = np.concatenate([path.vertices for path in layer.get_paths()]).T
            if isinstance(layer, LineCollection):
                yield layer, {"x": x, "y": y}
            else:
                band = pd.Series(y).groupby(x).agg(["min", "max"])
                yield layer, {"x": band.index, "y_low": band["min"], "y_high": band["max"]}


def _grids(ax: Axes) -> Marks:
    for image in ax.images:
        cells: np.ndarray = np.ma.filled(np.ma.asarray(image.get_array(), float), np.nan)
        if cells.ndim == 2:
            left, right, bottom, top = image.get_extent()
            first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
            x, y = np.meshgrid(_centres(left, right, cells.shape[1]), _centres(first, last, cells.shape[0]))
            yield image, {"x": x.ravel(), "y": y.ravel(), "value": cells.ravel()}
    for mesh in ax.collections:
        if isinstance(mesh, QuadMesh):
            corners = np.asarray(mesh.get_coordinates())
            x, y = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2).T
            cells = np.ma.filled(np.ma.asarray(mesh.get_array(), float), np.nan).ravel()
            if len(cells) == len(x):
                yield mesh, {"x": x, "y": y, "value": cells}


def _centres(start: float, end: float, count: int) -> np.ndarray:
    return start + (np.arange(count) + 0.5) * (end - start) / count
