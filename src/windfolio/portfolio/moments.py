"""From series to their moments."""

import pandas as pd

from windfolio.portfolio import covariance
from windfolio.portfolio.covariance import LazyMoments, LoadMoments, Moments
from windfolio.portfolio.samples import Samples, as_series_set, complete_samples, ramps
from windfolio.portfolio.solvers.blockwise import archive_moments
from windfolio.portfolio.solvers.scatter import scatter, scatter_diagonal, scatter_rows, weighted_sums
from windfolio.series.archive import Archive


def moments(cf: pd.DataFrame | Archive, load: pd.Series | None = None, *, of_ramps: bool = False) -> Moments:
    """Means and covariances of a series set, over the steps at which no site has a gap.

    Parameters
    ----------
    cf : DataFrame or Archive
        Capacity factors, time by site. Beyond 6,000 sites, the covariance is computed only where needed.
    load : Series, optional
        Load in MW, for problems that steady the output less the load.
    of_ramps : bool
        Take the covariance of the change between neighbouring steps. The mean stays that of the output.

    Returns
    -------
    Moments
        All that a least-variance siting needs to know of the series.
    """
    if isinstance(cf, Archive):
        return archive_moments(cf, load, of_ramps)
    cf = as_series_set(cf)
    samples = complete_samples(cf, load)
    mean, dropped = samples.mean, samples.dropped
    if of_ramps:
        samples = complete_samples(ramps(cf), None if load is None else ramps(load))
    values, centre, steps = samples.values, samples.mean.to_numpy(), len(samples.values)
    about = (steps, dropped, _load_moments(samples, load), of_ramps)
    if len(mean) > covariance.WHOLE_COVARIANCE_SITES:
        variance = scatter_diagonal(values, centre) / (steps - 1)
        return LazyMoments(
            mean, variance, lambda sites: scatter_rows(values, centre, sites) / (steps - 1), *about
        )
    matrix = scatter(values, centre)
    matrix /= steps - 1
    return Moments(mean, pd.DataFrame(matrix, cf.columns, cf.columns, copy=False), *about)


def _load_moments(samples: Samples, load: pd.Series | None) -> LoadMoments | None:
    """The moments of the load over the steps of ``samples``."""
    if load is None or samples.load is None:
        return None
    centred = samples.load - samples.load.mean()
    cov = weighted_sums(centred, samples.values) / (len(centred) - 1)
    return LoadMoments(load, float(centred.var(ddof=1)), pd.Series(cov, samples.mean.index))
