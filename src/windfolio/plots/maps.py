"""Maps on an equal-area projection, with coasts, province borders and a size legend."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from pyproj import Transformer

from windfolio.geo.geography import Bounds, countries, province_borders
from windfolio.plots.plotted import STATED
from windfolio.plots.style import COLOURS, label_text

SEA, LAND, COAST, BORDER = "#E7F0F7", "#FAF9F5", "#7D858C", "#C9C9C4"
LARGEST_BUBBLE = 420


class Map:
    """A base map on an equal-area projection. Its methods add layers.

    Every layer takes geometries in longitude and latitude, and values indexed by the same names.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    around : GeoDataFrame or GeoSeries
        The geometries that the map must show.
    margin : float
        The room around them, as a share of their longer side. It is never less than 60 km.
    """

    def __init__(self, ax: Axes, around: gpd.GeoDataFrame | gpd.GeoSeries, margin: float = 0.06) -> None:
        self.ax = ax
        STATED[ax] = []
        west, south, east, north = map(float, around.total_bounds)
        if east - west > 180:
            self._crs = "+proj=eqearth +units=km"
        else:
            self._crs = f"+proj=laea +lon_0={(west + east) / 2} +lat_0={(south + north) / 2} +units=km"
        x, y = self.project(*shapely.get_coordinates(around.geometry.to_numpy()).T)
        pad = max(margin * max(np.ptp(x), np.ptp(y)), 60.0)
        # A row of sites along a meridian or a parallel still gets a map of ordinary shape.
        half_x = max(np.ptp(x), 0.5 * np.ptp(y)) / 2 + pad
        half_y = max(np.ptp(y), 0.4 * np.ptp(x)) / 2 + pad
        mid_x, mid_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
        frame = (mid_x - half_x, mid_y - half_y, mid_x + half_x, mid_y + half_y)
        land, borders = _background(self._crs, frame)
        ax.add_collection(PathCollection(land, facecolors=LAND, edgecolors="none", zorder=0))
        ax.add_collection(PathCollection(borders, facecolors="none", edgecolors=BORDER, lw=0.35, zorder=2))
        ax.add_collection(PathCollection(land, facecolors="none", edgecolors=COAST, lw=0.5, zorder=2))
        ax.set(xlim=frame[::2], ylim=frame[1::2], aspect="equal", facecolor=SEA)
        ax.grid(visible=False)
        ax.spines[:].set_visible(True)
        self._graticule(frame)

    def project(self, lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
        """Turn positions into the coordinates of the axes, for drawing on ``ax`` directly.

        Parameters
        ----------
        lon, lat : float or array-like
            Degrees east and north.

        Returns
        -------
        x, y : ndarray
            The coordinates in km.
        """
        x, y = _transformer(self._crs).transform(np.asarray(lon, float), np.asarray(lat, float))
        return np.asarray(x), np.asarray(y)

    def points(self, sites: gpd.GeoDataFrame, **style: Any) -> PathCollection:
        """Draw a small dot at each site.

        Parameters
        ----------
        sites : GeoDataFrame
            The positions, by site.
        **style
            Keywords for matplotlib's ``scatter``.

        Returns
        -------
        PathCollection
            The dots, for use in a legend or a colour bar.
        """
        shade = np.asarray(style.get("c"))
        self._state(
            sites,
            pd.Series(shade if shade.shape == (len(sites),) else None, sites.index),
            style.get("label", "Sites"),
        )
        return self._dots(sites, **style)

    def _state(self, sites: gpd.GeoDataFrame, values: pd.Series, label: str | None) -> None:
        """Keep a layer's numbers, for the reader to download."""
        inside = shapely.point_on_surface(sites.geometry.loc[values.index].to_numpy())
        place = {"longitude": shapely.get_x(inside), "latitude": shapely.get_y(inside)}
        layer = {"series": label or "Value", "name": list(values.index), **place, "value": values.to_numpy()}
        STATED[self.ax].append(pd.DataFrame(layer))

    def _dots(self, sites: gpd.GeoDataFrame, **style: Any) -> PathCollection:
        defaults: dict[str, Any] = {"s": 7, "linewidths": 0, "zorder": 3} | (
            {} if "c" in style else {"color": COLOURS["site"]}
        )
        return self.ax.scatter(*self._positions(sites), **(defaults | style))

    def bubbles(
        self,
        sites: gpd.GeoDataFrame,
        values: pd.Series,
        legend: str | None,
        *,
        colour: str | pd.Series = COLOURS["optimum"],
        largest: float | None = None,
        key: Sequence[float] = (),
        loc: Any = "lower left",
    ) -> None:
        """Draw a circle at each site, with an area in proportion to its value.

        Parameters
        ----------
        sites : GeoDataFrame
            The positions, by site.
        values : Series
            Values by site, in any unit. Only those above 0 are drawn.
        legend : str or None
            The title of the size legend, which should name the unit. None leaves the legend out.
        colour : str or Series
            One colour, or a colour by site.
        largest : float, optional
            The value of a full-size circle; the largest value by default. Maps that are compared should
            share it.
        key : sequence of float
            The values that the legend shows; three round ones by default.
        loc : str or tuple
            The legend's place, as in matplotlib, or "free" for the corner farthest from any circle.
        """
        shown = values[values > 0].sort_values(ascending=False)
        largest = largest or (float(shown.max()) if len(shown) else 1.0)
        area = LARGEST_BUBBLE / largest
        colours = list(pd.Series(colour, shown.index))
        style = {"alpha": 0.8, "edgecolors": "white", "linewidths": 0.6, "zorder": 4}
        self._state(sites, shown, legend)
        self._dots(sites.loc[shown.index], s=shown * area, color=colours, **style)
        if legend:
            loc = self._free_corner(sites.loc[shown.index]) if loc == "free" else loc
            rounded = np.outer(10 ** (np.floor(np.log10(largest)) + np.arange(-2, 1)), [1, 2, 5]).ravel()
            ring = {"linestyle": "", "marker": "o", "markerfacecolor": "none", "markeredgecolor": "#444444"}
            handles = [
                Line2D([], [], markersize=np.sqrt(size * area), label=f"{size:,g}", **ring)  # type: ignore[arg-type]
                for size in key or rounded[rounded <= largest * 1.001][[-4, -2, -1]]
            ]
            box = {"frameon": True, "edgecolor": "none", "fontsize": 8, "title_fontsize": 8, "borderpad": 0.8}
            self.ax.add_artist(
                self.ax.legend(handles=handles, title=legend, loc=loc, labelspacing=1.1, **box)
            )
            self.ax.legend_ = None

    def cells(
        self, sites: gpd.GeoDataFrame, values: pd.Series, label: str | None, **style: Any
    ) -> Collection:
        """Colour the grid cell around each site.

        Parameters
        ----------
        sites : GeoDataFrame
            Points on a regular grid of longitude and latitude, whose spacing gives the cells' size.
        values : Series
            Numbers or colours, by site.
        label : str or None
            The title of the colour bar, which should name the unit. None leaves the bar out.
        **style
            ``cmap``, ``vmin`` and ``vmax`` for numbers, and any property of a matplotlib collection.

        Returns
        -------
        Collection
            The layer, for use in a colour bar that several maps share.
        """
        lon, lat = (axis.loc[values.index].to_numpy() for axis in (sites.geometry.x, sites.geometry.y))
        corners = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / 2
        x, y = self.project(
            lon[:, None] + _spacing(lon) * corners[0], lat[:, None] + _spacing(lat) * corners[1]
        )
        self._state(sites, values, label)
        return self._colour(PolyCollection(list(np.stack([x, y], axis=-1))), values, label, **style)

    def regions(
        self, areas: gpd.GeoDataFrame, values: pd.Series, label: str | None, **style: Any
    ) -> Collection:
        """Colour polygons.

        Parameters
        ----------
        areas : GeoDataFrame
            The polygons, by name.
        values : Series
            Numbers or colours, by the same names. Only these areas are drawn.
        label : str or None
            The title of the colour bar, which should name the unit. None leaves the bar out.
        **style
            ``cmap``, ``vmin`` and ``vmax`` for numbers, and any property of a matplotlib collection.

        Returns
        -------
        Collection
            The layer, for use in a colour bar that several maps share.
        """
        shapes = areas.geometry.loc[values.index].to_numpy()
        self._state(areas, values, label)
        return self._colour(PathCollection(_paths(shapes, self._crs)), values, label, **style)

    def outlines(self, shapes: gpd.GeoDataFrame | gpd.GeoSeries, **style: Any) -> None:
        """Draw lines, or the edges of polygons.

        Parameters
        ----------
        shapes : GeoDataFrame or GeoSeries
            The lines or polygons.
        **style
            Keywords for matplotlib's ``LineCollection``.
        """
        paths = _paths(shapes.geometry.to_numpy(), self._crs)
        parts = [part for path in paths for part in path.to_polygons(closed_only=False)]
        style = {"color": "#444444", "lw": 0.7, "zorder": 3, **style}
        self.ax.add_collection(LineCollection(parts, **style))

    def names(self, sites: gpd.GeoDataFrame, offset: tuple[float, float] = (6, 4), **style: Any) -> None:
        """Write each site's name beside it.

        Parameters
        ----------
        sites : GeoDataFrame
            The positions, indexed by the names to write.
        offset : (float, float)
            How far the name lies to the right of the site and above it, in typographic points.
        **style
            Keywords for matplotlib's ``annotate``.
        """
        style = {
            "fontsize": 8,
            "zorder": 5,
            "path_effects": [withStroke(linewidth=2, foreground="w")],
            **style,
        }
        for name, x, y in zip(sites.index, *self._positions(sites), strict=True):
            self.ax.annotate(label_text(name, ""), (x, y), offset, textcoords="offset points", **style)

    def _free_corner(self, sites: gpd.GeoDataFrame) -> str:
        corners = {"upper left": (0, 1), "lower left": (0, 0), "upper right": (1, 1), "lower right": (1, 0)}
        points = self.ax.transLimits.transform(np.column_stack(self._positions(sites)))
        return max(corners, key=lambda name: np.abs(points - corners[name]).max(axis=1).min(initial=1))

    def _positions(self, sites: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
        return self.project(*shapely.get_coordinates(shapely.point_on_surface(sites.geometry.to_numpy())).T)

    def _colour(
        self,
        layer: Collection,
        values: pd.Series,
        label: str | None,
        cmap: Any = "viridis",
        vmin: float | None = None,
        vmax: float | None = None,
        **style: Any,
    ) -> Collection:
        if pd.api.types.is_numeric_dtype(values):
            # A norm given by name would wipe out limits that were set before it.
            layer.set(array=values.to_numpy(float), cmap=cmap, norm=style.pop("norm", None))
            layer.set_clim(vmin, vmax)
        else:
            layer.set_facecolor(list(values))
        layer.set(**({"edgecolor": "face", "linewidth": 0.2, "zorder": 1} | style))
        self.ax.add_collection(layer, autolim=False)
        if label:
            self.ax.figure.colorbar(layer, cax=self.ax.inset_axes((1.02, 0.08, 0.03, 0.84)), label=label)
        return layer

    def _graticule(self, frame: Bounds) -> None:
        """Label meridians where they cross the bottom edge and parallels where they cross the left."""
        across, up = np.linspace(frame[0], frame[2], 50), np.linspace(frame[1], frame[3], 50)
        back = _transformer(self._crs).transform
        lon = back(across, np.full(50, frame[1]), direction="INVERSE")[0]
        lat = back(np.full(50, frame[0]), up, direction="INVERSE")[1]
        for axis, degrees, km, compass in (self.ax.xaxis, lon, across, "EW"), (self.ax.yaxis, lat, up, "NS"):
            ticks = np.array([])
            if np.isfinite(degrees).all() and (np.diff(degrees) > 0).all():
                ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(degrees[0], degrees[-1]))
                ticks = ticks[(ticks >= degrees[0]) & (ticks <= degrees[-1])]
            labels = [f"{abs(tick):g}°{compass[int(tick < 0)]}" for tick in ticks]
            axis.set_ticks(np.interp(ticks, degrees, km), labels, fontsize=7.5, color="#555555")


def _spacing(degrees: np.ndarray) -> float:
    steps = np.diff(np.unique(degrees.round(4)))
    return float(np.median(steps)) if len(steps) else 0.5


@cache
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def _paths(shapes: np.ndarray, crs: str) -> list[Path]:
    """One projected path for each line or polygon, holes included."""
    shapes = shapely.transform(shapely.normalize(shapes), _transformer(crs).transform, interleaved=False)
    paths = []
    for shape in shapes:
        parts = shapely.get_parts(shape)
        lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
        corners, owner = shapely.get_coordinates(lines, return_index=True)
        paths.append(Path(corners, np.where(np.diff(owner, prepend=-1), Path.MOVETO, Path.LINETO)))
    return paths


@cache
def _background(crs: str, frame: Bounds) -> tuple[list[Path], list[Path]]:
    """Land and province borders in and around a frame, which is in km."""
    x, y = np.meshgrid(np.linspace(frame[0], frame[2], 20), np.linspace(frame[1], frame[3], 20))
    lon, lat = _transformer(crs).transform(x, y, direction="INVERSE")
    bounds = (-180.0, -85.0, 180.0, 85.0)
    if np.isfinite(lon).all():
        bounds = (
            max(lon.min() - 4, -180),
            max(lat.min() - 4, -89),
            min(lon.max() + 4, 180),
            min(lat.max() + 4, 89),
        )
    land = shapely.segmentize(countries(bounds).geometry.to_numpy(), 1.0)
    borders = shapely.segmentize(province_borders(bounds).to_numpy(), 1.0)
    # Provinces too small to tell apart at this scale would show as a grey smudge.
    borders = borders[shapely.length(borders) > 0.08 * (bounds[3] - bounds[1])]
    return _paths(land, crs), [Path.make_compound_path(*_paths(borders, crs))]
