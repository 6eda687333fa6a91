"""What every reader returns: described variables that are loaded when asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.meaning import STANDARD_UNITS, Meaning
from windfolio.formats.size_limits import check_shape

HOUR = pd.Timedelta(hours=1)
#: Gives the values as written, time by site, at the sites with these positions.
Loader = Callable[[np.ndarray], pd.DataFrame]


@dataclass(frozen=True)
class Role:
    """What a table's column is taken for and why. One of values names its ``variable``, and maybe its ``site``."""

    taken_as: str
    why: str
    variable: str | None = None
    site: str | None = None


@dataclass(frozen=True, eq=False)
class Variable:
    """One quantity at one height, at one or more sites.

    Attributes
    ----------
    name : str
        As in the file, or made up for columns that are sites.
    meaning : Meaning
        Its quantity, its unit in the file and its height in m, where known.
    sites : tuple of str
        The names of its sites.
    loader : callable
        Given positions in ``sites``, gives their values as written, time by site.
    parts : tuple of str
        The names of the variables from which it is computed, if it is not in the file itself.
    """

    name: str
    meaning: Meaning
    sites: tuple[str, ...]
    loader: Loader = field(repr=False)
    parts: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, meaning: Meaning, values: pd.DataFrame) -> "Variable":
        """A variable whose values are already in memory.

        Parameters
        ----------
        name : str
            Its name.
        meaning : Meaning
            Its quantity, unit and height.
        values : pandas.DataFrame
            Time by site, in the unit of ``meaning``.

        Returns
        -------
        Variable
            With a site for each column.
        """

        def load(positions: np.ndarray) -> pd.DataFrame:
            whole = np.array_equal(positions, np.arange(values.shape[1]))
            return values if whole else values.iloc[:, positions]

        return cls(name, meaning, tuple(values.columns), load)

    def refusing(self, faults: Mapping[int, str]) -> "Variable":
        """The same variable, which raises a message when the site at its position is loaded.

        Parameters
        ----------
        faults : dict
            The messages by position.

        Returns
        -------
        Variable
            Unchanged if no model uses its quantity, so that its faults are gaps.
        """

        def load(positions: np.ndarray) -> pd.DataFrame:
            for position in faults.keys() & set(positions.tolist()):
                raise InputError(faults[position])
            return self.loader(positions)

        return (
            replace(self, loader=load)
            if faults and self.meaning.quantity not in ("other", "direction")
            else self
        )

    def at(self, positions: Sequence[int], names: Sequence[str]) -> "Variable":
        """The same variable at some of its sites.

        Parameters
        ----------
        positions : sequence of int
            Their positions in ``sites``.
        names : sequence of str
            Their new names.

        Returns
        -------
        Variable
            Nothing is loaded.
        """
        chosen = np.asarray(positions, dtype=int)
        return replace(self, sites=tuple(names), loader=lambda wanted: self.loader(chosen[wanted]))

    @property
    def unit(self) -> str | None:
        """The unit in which :meth:`Source.values` gives it, if known."""
        stated = self.meaning.unit
        return stated.standard if stated else STANDARD_UNITS.get(self.meaning.quantity or "")


@dataclass(frozen=True, eq=False)
class Source:
    """The content of a file, or of several files that continue one another.

    Attributes
    ----------
    where
        The file, for messages.
    format
        The provider or the layout.
    times
        The sorted stamps: in UTC if the zone is known, else naive and as written.
    variables
        Every numeric variable, and those that follow from them, such as speed from u and v.
    stamp
        What the stamps mark, if known.
    dated
        False if the file has no dates, so that ``times`` lie in a nominal year.
    coordinates
        Latitude and longitude by site, where known.
    kind
        What the provider's files are for: wind, solar or load.
    rated_mw
        The capacity that the file states.
    limits_mw
        The most that can be built, by site.
    named_after_file
        True if the file's one site has no name of its own.
    notes
        Assumptions made in reading.
    roles
        For a table, what each column was taken to be, by its heading.
    """

    where: str
    format: str
    times: pd.DatetimeIndex = field(repr=False)
    variables: tuple[Variable, ...]
    stamp: str | None = None
    dated: bool = True
    coordinates: pd.DataFrame | None = field(default=None, repr=False)
    kind: str | None = None
    rated_mw: float | None = None
    limits_mw: pd.Series | None = field(default=None, repr=False)
    named_after_file: bool = False
    notes: tuple[str, ...] = ()
    roles: Mapping[str, Role] = field(default_factory=dict, repr=False)

    @property
    def sites(self) -> list[str]:
        """The names of the sites."""
        distinct = dict.fromkeys(variable.sites for variable in self.variables)
        return list(dict.fromkeys(site for sites in distinct for site in sites))

    @property
    def step(self) -> pd.Timedelta:
        """The commonest time between stamps."""
        return usual_step(self.times)

    def renamed(self, name: str) -> "Source":
        """Rename the site of a source that has only one.

        Parameters
        ----------
        name : str
            The new name.

        Returns
        -------
        Source
            A changed copy.
        """
        return replace(
            self,
            variables=tuple(replace(variable, sites=(name,)) for variable in self.variables),
            coordinates=None if self.coordinates is None else self.coordinates.set_axis([name]),
        )

    def span(self, variable: Variable) -> pd.Timedelta:
        """The time that a value usually covers.

        Parameters
        ----------
        variable : Variable
            One of its variables.

        Returns
        -------
        pandas.Timedelta
            The file's step, unless the variable has a span of its own.
        """
        return HOUR * variable.meaning.span_hours if variable.meaning.span_hours else self.step

    def spans(self, variable: Variable) -> pd.Timedelta | pd.TimedeltaIndex:
        """The time that each value covers.

        Parameters
        ----------
        variable : Variable
            One of its variables.

        Returns
        -------
        pandas.Timedelta or pandas.TimedeltaIndex
            One time for all, or one for each stamp if the file changes its step.
        """
        gaps = pd.Series(self.times[1:] - self.times[:-1])
        # A few missing rows are no change of step.
        steady = gaps.where(gaps.groupby((gaps != gaps.shift()).cumsum()).transform("size") >= 12)
        steady = steady.where(steady < 24 * HOUR)
        if variable.meaning.span_hours or steady.nunique() < 2:
            return self.span(variable)
        if self.stamp_of(variable) == "end":
            return pd.TimedeltaIndex(steady.reindex(range(-1, len(gaps))).bfill().ffill())
        return pd.TimedeltaIndex(steady.reindex(range(len(gaps) + 1)).ffill().bfill())

    def stamp_of(self, variable: Variable) -> str:
        """What a variable's stamps mark.

        Parameters
        ----------
        variable : Variable
            One of its variables.

        Returns
        -------
        str
            ``"start"``, unless something says ``"middle"``, ``"end"`` or ``"instant"``.
        """
        return variable.meaning.stamp or self.stamp or "start"

    def values(self, variable: Variable) -> pd.DataFrame:
        """Load a variable.

        Parameters
        ----------
        variable : Variable
            One of its variables.

        Returns
        -------
        pandas.DataFrame
            Time by site on the file's own stamps, in m/s, W/m2, degC, hPa, MW or per unit.
        """
        check_shape(self.where, len(self.times), len(variable.sites))
        frame = variable.loader(np.arange(len(variable.sites))).set_axis(list(variable.sites), axis=1)
        if unit := variable.meaning.unit:
            scale = unit.scale
            if unit.summed and isinstance(spans := self.spans(variable), pd.Timedelta):
                scale /= spans / HOUR
            elif unit.summed:
                frame = frame.reindex(self.times).div((spans / HOUR).to_numpy(), axis=0)
            if (scale, unit.offset) != (1, 0):
                frame = frame * scale + unit.offset
        return frame if frame.index.equals(self.times) else frame.reindex(self.times)


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The commonest difference between sorted stamps; an hour if there is only one."""
    if len(times) < 2:
        return HOUR
    steps, counts = np.unique((times[1:] - times[:-1]).to_numpy(), return_counts=True)
    return pd.Timedelta(steps[counts.argmax()])


def listed(names: Sequence[object], most: int = 8) -> str:
    """Some names for a message."""
    shown = ", ".join(repr(str(name)[:60]) for name in list(names)[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
