"""What a user can state about a file that does not say it itself."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from windfolio.errors import InputError, nearest_hint
from windfolio.usage import Settings

QUANTITIES = ("capacity-factor", "speed", "power", "ghi", "poa")
STAMPS = ("start", "middle", "end", "instant")
#: These describe the wind files alone when wind, solar and load are read together.
WIND_ONLY = ("quantity", "unit", "rated_mw", "column", "sheet", "time_column", "site_column")


def setting(kind: type, metavar: str, help: str, default: Any = None) -> Any:
    """A dataclass field that is also a flag of the command line."""
    return field(default=default, metadata={"kind": kind, "metavar": metavar, "help": help})


@dataclass(frozen=True)
class ReadOptions(Settings):
    """Everything that settles an ambiguity in a file. Each field is also a flag: ``--day-first``.

    An option fills in what a file leaves unsaid; what a file or its provider states is not overridden.

    Parameters
    ----------
    timezone : str, optional
        The zone of stamps that name none, such as ``"Asia/Shanghai"`` or ``"UTC+2"``.
    day_first : bool, optional
        Whether 01/02/2024 is 1 February, where the other dates do not show it.
    stamp : {"start", "middle", "end", "instant"}, optional
        What a stamp marks in its interval; by default the start.
    year : int, optional
        The year in which a table without dates, or a typical year, is placed.
    row_minutes : float, optional
        The step in minutes of a table without dates; by default 60.
    step_minutes : float, optional
        The step in minutes to average to; by default 60, or that of a coarser file.
    pair_years : bool
        Whether series of different years are paired by calendar hour.
    quantity : {"capacity-factor", "speed", "power", "ghi", "poa"}, optional
        What the values are. ``ghi`` is irradiance on the horizontal, and ``poa`` on the panel.
    unit : str, optional
        Their unit, such as ``"km/h"``, ``"percent"`` or ``"kW"``.
    rated_mw : float, optional
        The capacity in MW by which output is divided.
    height : float, optional
        The height in m of wind speeds that state none.
    hub_height : float
        The turbine's hub height in m.
    shear : float, optional
        A fixed power-law exponent. By default it is fitted at each step to two heights, or else 1/7.
    turbine : str
        A name or a file for :func:`windfolio.power.power_curve`.
    air_density : bool
        Whether power is corrected with the file's temperature and pressure.
    tilt : float, optional
        The tilt of solar panels in degrees; by default the latitude.
    column, exclude : tuple of str
        The only columns, variables or sites to use; those to leave out.
    sheet : str, optional
        The sheet of a workbook.
    time_column, site_column : str, optional
        The column that holds the time; the one that names the site in a long table.
    encoding : str, optional
        That of text files, such as ``"gb18030"``; by default it is found from the bytes.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    for_solar, for_load : tuple of str or dict
        Options for those files alone, as ``"timezone=UTC+8"`` or ``{"timezone": "UTC+8"}``.
    keep_flat : bool
        Whether to keep a table's constant columns, frozen values and long runs of zeros as they are.
    """

    timezone: str | None = setting(str, "TZ", "Zone of stamps that name none: Asia/Shanghai, UTC+2.")
    day_first: bool | None = setting(bool, "", "Whether 01/02/2024 is 1 February or 2 January.")
    stamp: str | None = setting(str, "|".join(STAMPS), "What a stamp marks in its interval.")
    year: int | None = setting(int, "YEAR", "The year in which a table without dates starts.")
    row_minutes: float | None = setting(float, "N", "The step of a table without dates; 60 if not given.")
    step_minutes: float | None = setting(float, "N", "The step to average to; 60 if the file is finer.")
    pair_years: bool = setting(bool, "", "Pair series of different years by calendar hour.", False)
    quantity: str | None = setting(str, "NAME", f"What the values are: {', '.join(QUANTITIES)}.")
    unit: str | None = setting(str, "UNIT", "Their unit: m/s, km/h, knots, percent, kW, MW, W/m2, ...")
    rated_mw: float | None = setting(float, "MW", "The capacity by which output in MW is divided.")
    height: float | None = setting(float, "M", "The height of wind speeds that state none.")
    hub_height: float = setting(float, "M", "The turbine's hub height; 100 if not given.", 100.0)
    shear: float | None = setting(float, "X", "A fixed power-law exponent, instead of an hourly one.")
    turbine: str = setting(str, "NAME|FILE", "The power curve; linear-2MW if not given.", "linear-2MW")
    air_density: bool = setting(bool, "", "Correct power with the file's temperature and pressure.", False)
    tilt: float | None = setting(float, "DEG", "The tilt of solar panels; the latitude if not given.")
    column: tuple[str, ...] = setting(
        tuple, "NAME", "Use only this column, variable or site. Repeatable.", ()
    )
    exclude: tuple[str, ...] = setting(tuple, "NAME", "Leave out this column or site. Repeatable.", ())
    sheet: str | None = setting(str, "NAME", "The sheet of a workbook.")
    time_column: str | None = setting(str, "NAME", "The column that holds the time.")
    site_column: str | None = setting(str, "NAME", "The column that names the site in a long table.")
    encoding: str | None = setting(str, "NAME", "The encoding of text files: gb18030, cp1250, ...")
    decimal: str | None = setting(str, "point|comma", "The decimal mark.")
    for_solar: tuple[str, ...] = setting(tuple, "OPTION=VALUE", "An option for the solar files alone.", ())
    for_load: tuple[str, ...] = setting(tuple, "OPTION=VALUE", "An option for the load file alone.", ())
    keep_flat: bool = setting(bool, "", "Keep constant columns, frozen values and long runs of zeros.", False)

    def __post_init__(self) -> None:
        for name in ("column", "exclude", "for_solar", "for_load"):
            value = getattr(self, name) or ()
            if isinstance(value, dict):
                value = [f"{key}={text}" for key, text in value.items()]
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(map(str, value)))
        if self.quantity:
            spelled = self.quantity.lower().replace("_", "-").replace(" ", "-")
            object.__setattr__(self, "quantity", {"cf": "capacity-factor"}.get(spelled, spelled))
        object.__setattr__(
            self, "decimal", {".": "point", ",": "comma"}.get(self.decimal or "", self.decimal)
        )
        for name, allowed in {"quantity": QUANTITIES, "stamp": STAMPS, "decimal": ("point", "comma")}.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{flag(name)} is one of {', '.join(allowed)}, not {getattr(self, name)!r}.")
        for name in ("row_minutes", "step_minutes", "rated_mw", "height", "hub_height"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{flag(name)} must be above 0, not {value}.")
        ranges = {"year": (1700, 2200), "tilt": (0, 90), "shear": (-1, 1)}
        for name, (low, high) in (
            ranges | dict.fromkeys(["row_minutes", "step_minutes"], (0.1, 1440))
        ).items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{flag(name)} must lie between {low} and {high}, not {value}.")

    @classmethod
    def from_keywords(cls, options: Self | None = None, **keywords: Any) -> Self:
        """Options from keywords. A mistyped keyword is refused with the nearest name.

        Parameters
        ----------
        options : ReadOptions, optional
            Those to start from; by default none is set.
        **keywords
            The fields to change.

        Returns
        -------
        ReadOptions
            A changed copy.
        """
        known = [option.name for option in fields(cls)]
        for name in keywords.keys() - known:
            raise InputError(f"There is no reading option {name!r}. {nearest_hint(name, known)}")
        return replace(options or cls(), **keywords)

    def beside_wind(self, kind: str) -> Self:
        """The options for other files that are read together with wind files.

        Parameters
        ----------
        kind : {"solar", "load"}
            Which files.

        Returns
        -------
        ReadOptions
            Without those that describe the wind files alone, and with ``for_solar`` or ``for_load``
            applied.
        """
        kinds = {option.name: option.metadata["kind"] for option in fields(self)}
        changes: dict[str, Any] = dict.fromkeys(WIND_ONLY)
        for entry in getattr(self, f"for_{kind}"):
            key, (name, text) = entry.partition("=")[0], option_and_value(entry)
            if name not in kinds:
                raise InputError(f"--for-{kind}: there is no option {key!r}. {nearest_hint(name, kinds)}")
            if kinds[name] is tuple:
                changes[name] = (*(changes.get(name) or ()), text)
            elif kinds[name] is bool:
                changes[name] = text.lower() not in ("false", "no", "0")
            else:
                try:
                    changes[name] = kinds[name](text)
                except ValueError:
                    raise InputError(f"--for-{kind}: {key} needs a number, not {text!r}.") from None
        return replace(self, **changes)


def option_and_value(entry: str) -> tuple[str, str]:
    """The field and the text in an entry of ``for_solar`` or ``for_load``, such as ``rated-mw=50``."""
    key, _, text = entry.partition("=")
    return key.strip("- ").replace("-", "_"), text


def flag(name: str) -> str:
    """The command-line spelling of an option."""
    return "--" + name.replace("_", "-")
