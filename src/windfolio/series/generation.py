"""A source's weather becomes speed at a height, or the output of wind turbines and solar panels."""

from contextlib import suppress
from functools import reduce

import numpy as np
import pandas as pd

from windfolio import power
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import HOUR, Source, Variable, listed
from windfolio.series.flat_lines import without_dead_stretches, without_flat_sites, without_stopped_cup
from windfolio.series.pieces import middles, starts
from windfolio.series.variables import having, only, worst_value
from windfolio.usage import used

_FASTEST_WIND = 90
_HIGHEST_MEAN_WIND = 18
_BRIGHTEST = 1800
_ASSUMED_TEMPERATURE = 20.0


def speed_at(
    source: Source, variables: list[Variable], target: float | None, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, float | None]:
    """Speeds in m/s at ``target`` m, or at the file's height nearest the hub, and that height."""
    speeds = having(variables, "speed")
    heights = sorted({variable.meaning.height_m for variable in speeds if variable.meaning.height_m})
    at_hub = [v for v in speeds if not v.meaning.height_m and ("hub" in v.name.lower() or "轮毂" in v.name)]
    checked = bool(source.roles) and not options.use("keep_flat")

    def measured(cups: list[Variable]) -> pd.DataFrame:
        frames = [_of_cup(source, cup, notes) for cup in cups]
        if checked:
            frames = [_alive(source, *pair, speeds, notes) for pair in zip(cups, frames, strict=True)]
        return _averaged(cups, frames, notes)

    if not heights or (at_hub and target not in heights):
        if target:
            notes.append(f"The speeds state no height and are used as they are, for {target:g} m (--height).")
        return measured([only(source, at_hub or speeds)]), target

    def at(height: float) -> pd.DataFrame:
        return measured([v for v in speeds if v.meaning.height_m == height])

    wanted = target or options.hub_height
    used("hub_height")
    if options.height in heights:
        used("height")
    nearest, *others = sorted(heights, key=lambda height: abs(np.log(height / wanted)))
    base = at(nearest)
    while others and not base.count().any():
        notes.append(f"There is no measured speed at {nearest:g} m.")
        nearest, *others = others
        base = at(nearest)
    if target is None or target == nearest:
        return base, nearest
    # Cups a few metres apart differ by little more than their errors.
    others = [height for height in others if not 0.85 < height / nearest < 1 / 0.85]
    if options.shear is not None or not others:
        exponent = 1 / 7 if options.shear is None else options.use("shear")
        notes.append(
            f"Speeds go from {nearest:g} to {target:g} m by a power law with exponent {exponent:.3g} "
            "(--shear)."
        )
        return power.extrapolate(base, nearest, target, exponent), target
    second = next((height for height in others if (height - target) * (nearest - target) < 0), others[0])
    notes.append(
        f"Speeds go from {nearest:g} to {target:g} m by a power law, fitted at each step to {nearest:g} and "
        f"{second:g} m."
    )
    levels: list[float | pd.DataFrame] = [nearest, second, target]
    if displacement := having(variables, "displacement"):
        # MERRA-2 gives its 2 and 10 m winds above the displacement height, and 50 m above the ground.
        lift = source.values(displacement[0]).fillna(0)
        levels = [z if z <= 10 else (z - lift).clip(lower=11) for z in (nearest, second, target)]
        notes.append("Heights are counted from the displacement height.")
    exponents = power.shear_exponent(base, levels[0], at(second), levels[1]).fillna(1 / 7)
    return power.extrapolate(base, levels[0], levels[2], exponents), target


def _of_cup(source: Source, cup: Variable, notes: list[str]) -> pd.DataFrame:
    frame = _plausible(source, cup, -0.01, _FASTEST_WIND, "wind speed", notes)
    if not cup.meaning.unit:
        if len(frame) > 100 and frame.mean().median() > _HIGHEST_MEAN_WIND:
            raise InputError(
                f"{source.where}: a mean speed of {frame.mean().median():.3g} is too high for m/s. "
                "Give the unit, such as --unit km/h."
            )
        notes.append("The speeds state no unit and are taken as m/s (--unit).")
    return frame


def _alive(
    source: Source, cup: Variable, frame: pd.DataFrame, cups: list[Variable], notes: list[str]
) -> pd.DataFrame:
    """A cup's speeds, with gaps where it has stopped or frozen."""
    height = cup.meaning.height_m or 0
    # On a still night the wind far above a cup says little about it.
    near = [other for other in cups if other.meaning.height_m not in (None, height)]
    near = [other for other in near if (other.meaning.height_m or 0) <= 2 * height]
    witnesses = []
    for other in near:
        # A fault in a cup that is not needed refuses nothing.
        with suppress(InputError):
            witnesses.append(source.values(other).where(lambda speed: speed < _FASTEST_WIND))
    if witnesses:
        frame = without_stopped_cup(frame, reduce(np.fmax, witnesses), source.step, cup.name, notes)
    if len(cups) == 1:
        frame = without_flat_sites(frame, source.step, notes)
    return without_dead_stretches(frame, source.step, "speed", notes, cup.name)


def _averaged(cups: list[Variable], frames: list[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """The speed at one height: the mean of its anemometers, without one that has stopped."""
    if len(frames) == 1:
        return frames[0]
    stacked = np.stack(frames)
    turning = stacked >= 0.5 * np.fmax.reduce(stacked) - 0.25
    notes.append(
        f"{listed([cup.name for cup in cups])} are averaged, but for a cup that reads under half of another."
    )
    with np.errstate(invalid="ignore"):
        mean = np.where(turning, stacked, 0).sum(axis=0) / turning.sum(axis=0)
    return pd.DataFrame(mean, frames[0].index, frames[0].columns)


def _plausible(
    source: Source, variable: Variable, low: float, high: float, what: str, notes: list[str]
) -> pd.DataFrame:
    """A variable's values. A few impossible ones become gaps; many mean a wrong unit."""
    values = source.values(variable)
    impossible = (values < low) | (values > high)
    if count := int(impossible.to_numpy().sum()):
        example = worst_value(values, low, high)
        if count > max(1, 0.01 * values.size):
            raise InputError(
                f"{source.where}: {example}, which is no {what} in {variable.unit}. "
                "Correct the file, or give its unit with --unit UNIT."
            )
        notes.append(f"{count:,} impossible values of {what} are taken as gaps; {example}.")
        values = values.mask(impossible)
    return values


def _air(source: Source, variables: list[Variable], quantity: str, height: float) -> pd.DataFrame | None:
    """Temperature in degC or pressure in hPa, nearest ``height``. Their size tells an unstated unit."""
    if not (found := having(variables, quantity)):
        return None
    variable = min(found, key=lambda v: abs((v.meaning.height_m or 0) - height))
    values = source.values(variable)
    typical = values.mean().mean()
    if not variable.meaning.unit and quantity == "temperature" and typical > 150:
        values = values - 273.15
    elif not variable.meaning.unit and quantity == "pressure" and typical > 0:
        values = values * 10.0 ** round(np.log10(900 / typical))
    return None if np.isnan(typical) else values


def wind_output(
    source: Source, variables: list[Variable], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Capacity factors from wind speeds, at the file's own step."""
    curve = power.power_curve(options.use("turbine"))
    speed, _ = speed_at(source, variables, options.hub_height, options, notes)
    density = None
    if options.use("air_density"):
        temperature, pressure = (
            _air(source, variables, q, options.hub_height) for q in ("temperature", "pressure")
        )
        if temperature is None or pressure is None:
            raise InputError(f"{source.where} lacks temperature or pressure. Leave out --air-density.")
        density = power.air_density(temperature, pressure)[speed.columns]
        notes.append(f"Power is corrected for air density, {density.mean().mean():.3f} kg/m3 on average.")
    notes.append(
        f"Speeds become power by the curve {curve.name}, with cut-out at {curve.cut_out:g} m/s (--turbine)."
    )
    if curve.table_ends:
        notes.append(
            f"The table of {curve.name} ends at {curve.table_ends:g} m/s, before any usual cut-out, so its last output "
            f"is held up to {curve.cut_out:g} m/s. To stop sooner, give a table that ends with a row of 0."
        )
    if source.step > 3 * HOUR:
        notes.append("A power curve misjudges speeds that are means over many hours; prefer hourly data.")
    return curve(speed, density).set_axis(starts(source, having(variables, "speed")[0]))


def solar_output(
    source: Source, variables: list[Variable], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Capacity factors from irradiance, at the file's own step."""
    tilted = having(variables, "poa")
    light = only(source, tilted or having(variables, "ghi"))
    if source.span(light) > 3 * HOUR:
        raise InputError(
            f"{source.where}: solar output needs irradiance at steps of 3 hours or less. Use hourly data."
        )
    irradiance = _plausible(source, light, -50, _BRIGHTEST, "irradiance", notes)
    if not light.meaning.unit:
        if len(irradiance) >= 24 and 0 < irradiance.max(axis=None) < 6:
            raise InputError(
                f"{source.where}: {light.name!r} is too small for W/m2. Give the unit, such as --unit kW/m2."
            )
        notes.append("The irradiance states no unit and is taken as W/m2 (--unit).")
    if tilted:
        notes.append("The irradiance is already on the panel's plane and is not tilted again.")
    else:
        irradiance = _tilted(source, variables, light, irradiance, options, notes)
    temperature = _air(source, variables, "temperature", 2)
    if temperature is None:
        notes.append(f"There is no air temperature; {_ASSUMED_TEMPERATURE:g} degC is assumed for the panels.")
    output = power.pv_capacity_factor(
        irradiance, _ASSUMED_TEMPERATURE if temperature is None else temperature
    )
    return output.set_axis(starts(source, light))


def _tilted(
    source: Source,
    variables: list[Variable],
    light: Variable,
    ghi: pd.DataFrame,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    if source.times.tz is None:
        raise InputError(
            f"{source.where} names no time zone, which the sun's position needs. Give it with --timezone."
        )
    places = None if source.coordinates is None else source.coordinates.reindex(ghi.columns)
    if places is None or places.isna().any(axis=None):
        raise InputError(
            f"{source.where} has no coordinates, which the sun's position needs. "
            f"Give a list with --sites that places {listed(ghi.columns)}."
        )
    moments = middles(source, light)
    latitude, longitude = places["latitude"].to_numpy(), places["longitude"].to_numpy()
    sample = ghi.iloc[:2000, :20].fillna(0).clip(lower=0).to_numpy()
    height = power.cos_zenith(moments[:2000], latitude[:20], longitude[:20])
    if sample.max() > 50 and (at_night := sample[height < -0.16].sum() / sample.sum()) > 0.03:
        raise InputError(
            f"{source.where}: {at_night:.0%} of its sunlight falls at night. "
            "Check --timezone and the coordinates."
        )
    dhi = None
    if found := having(variables, "dhi"):
        dhi = source.values(found[0])
    elif found := having(variables, "bhi"):
        dhi = ghi - source.values(found[0])
    elif found := having(variables, "dni"):
        dhi = ghi - source.values(found[0]) * np.maximum(power.cos_zenith(moments, latitude, longitude), 0)
    slope = "their latitude" if options.tilt is None else f"{options.tilt:g} degrees"
    notes.append(f"Panels face the equator, tilted by {slope} (--tilt).")
    return power.plane_of_array(
        ghi, latitude, longitude, dhi=dhi, tilt=options.use("tilt"), sun_times=moments
    )
