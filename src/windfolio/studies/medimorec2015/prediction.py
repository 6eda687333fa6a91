"""Hide a mast's top cups and predict them from each other source, to measure the sources' errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.source import HOUR
from windfolio.portfolio.samples import step_hours
from windfolio.power import extrapolate
from windfolio.power.wind import OPEN_LAND_EXPONENT
from windfolio.studies.medimorec2015.estimates import Estimates
from windfolio.studies.medimorec2015.mast_files import Mast

# Cups within this share of one another's height stand on one level.
SAME_LEVEL = 0.95


def mean_shear(speeds: pd.DataFrame, heights: pd.Series) -> float:
    """The power-law exponent through the cups' mean speeds, over the steps that all share.

    Parameters
    ----------
    speeds : DataFrame
        In m/s, time by cup.
    heights : Series
        In m, by cup.

    Returns
    -------
    float
        The exponent; 1/7 if the lowest cup is within 15% of the highest's height.
    """
    heights = heights[speeds.columns]
    if heights.min() > 0.85 * heights.max():
        return OPEN_LAND_EXPONENT
    return float(np.polyfit(np.log(heights), np.log(speeds.dropna().mean()), 1)[0])


@dataclass(frozen=True, eq=False)
class Trial:
    """Predictions of the hidden cups, hour by hour, over the hours at which nothing has a gap.

    Attributes
    ----------
    predicted : DataFrame
        Each source's speed at ``height_m``, m/s.
    truth : Series
        The mean of the hidden cups, m/s.
    fitting : Series
        True for the hours to which anything may be fitted. The others are for judging.
    height_m, shear : float
        The height of the hidden cups, and the exponent that took the sources there.
    """

    predicted: pd.DataFrame
    truth: pd.Series
    fitting: pd.Series
    height_m: float
    shear: float

    def errors(self, hours: int, *, held_out: bool = False) -> pd.DataFrame:
        """Each source's mean error over periods of equal length.

        Parameters
        ----------
        hours : int
            The length of a period. Periods that are under half full are left out.
        held_out : bool
            Take the hours for judging, and not those for fitting.

        Returns
        -------
        DataFrame
            The prediction less the truth in m/s, period by source.
        """
        errors = self.predicted.sub(self.truth, axis=0)[self.fitting != held_out]
        periods = errors.resample(hours * HOUR, origin="start")
        return periods.mean()[periods.size() >= hours / 2]

    def estimates(self, hours: int) -> Estimates:
        """The sources as estimates of the mean speed over the held-out hours.

        Parameters
        ----------
        hours : int
            The length of the periods of :meth:`errors`.

        Returns
        -------
        Estimates
            With the covariance of the errors in the fitting hours.
        """
        return Estimates.from_errors(self.predicted[~self.fitting].mean(), self.errors(hours))


def hide_top(
    mast: Mast, fit_share: float = 2 / 3, *, calibrate: bool = True, fit_last: bool = False
) -> Trial:
    """Take each lower cup and each node to the top cups' height, by the mean shear of the lower cups.

    Parameters
    ----------
    mast : Mast
        Cleaned records, with cups on two levels or more.
    fit_share : float
        The share of the hours, from the start, in which the top cups may be seen.
    calibrate : bool
        Scale each source to the top cups' mean over those hours. Without it they only measure the errors.
    fit_last : bool
        Take those hours from the end instead.

    Returns
    -------
    Trial
        Each source's hourly prediction, beside what the top cups measured.
    """
    height = float(mast.heights[mast.cups.columns].max())
    top = [name for name in mast.cups if mast.heights[name] >= SAME_LEVEL * height]
    lower = [name for name in mast.cups if name not in top]
    if not lower:
        raise InputError(f"All cups stand near {height:g} m. Give a mast with cups on two levels or more.")
    hourly = mast.cups.dropna().resample(HOUR)
    speeds = hourly.mean()[hourly.size() >= 0.5 / step_hours(mast.cups)]
    if mast.nodes is not None:
        speeds = speeds.join(mast.nodes.resample(HOUR).mean()).dropna()
    count = round(fit_share * len(speeds))
    if not 0 < count < len(speeds):
        raise InputError(
            f"All sources have a value in {len(speeds):,} hours, and a fit share of {fit_share:g} leaves none to fit "
            "or none to judge. Give a share between 0 and 1, leave out a dead cup, or check the periods."
        )
    early = np.arange(len(speeds)) < count
    fitting = pd.Series(early[::-1] if fit_last else early, speeds.index)
    truth, sources = speeds[top].mean(axis=1), speeds.drop(columns=top)
    shear = mean_shear(sources.loc[fitting, lower], mast.heights)
    predicted = sources * extrapolate(1.0, mast.heights[sources.columns], height, shear)
    if calibrate:
        predicted *= truth[fitting].mean() / predicted[fitting].mean()
    return Trial(predicted, truth, fitting, height, shear)
