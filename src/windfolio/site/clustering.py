"""Solve a request over clusters of similar sites, and give the answer by site again."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio import clusters
from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio import Group, Problem, Siting
from windfolio.portfolio.solvers.limits import compile_limits, per_site
from windfolio.series.archive import Archive
from windfolio.site.request import Request


@dataclass(frozen=True, eq=False)
class Choices:
    """What the optimiser chooses between: the sites as they are, or their clusters.

    With clusters, ``cf`` and ``problem`` have a column for each, such as "wind 3", and one for each farm that
    stands or must be built. ``labels`` names each site's cluster, and ``weights`` share a cluster's capacity
    among its sites.
    """

    cf: pd.DataFrame | Archive
    problem: Problem
    labels: pd.Series | None = None
    weights: pd.Series | None = None
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Say that the clusters may be why no siting inside the block meets the limits."""
        try:
            yield
        except InfeasibleError as error:
            if self.labels is None:
                raise
            raise InfeasibleError(
                f"{error} A cluster's sites share its capacity in fixed parts, so more --clusters may help too."
            ) from None

    def spread(self, capacity: pd.Series, problem: Problem) -> pd.Series:
        """New MW by site, from those of these choices."""
        if self.labels is None:
            return capacity
        existing, least = _floors(problem, self.labels.index)
        spread = clusters.spread(capacity[self.labels.unique()], self.labels, self.weights)
        return (spread + (least - existing)).rename(spread.name)

    def by_site(self, siting: Siting, problem: Problem) -> Siting:
        """A siting of these choices in terms of the sites of ``problem``. Its figures stay true."""
        if self.labels is None:
            return siting
        sites = self.labels.index
        return replace(
            siting,
            capacity=self.spread(siting.capacity, problem),
            existing=pd.Series(problem.existing, sites, name="existing_mw"),
            technology=pd.Series(problem.technology, sites, name="technology"),
        )


def _floors(problem: Problem, sites: pd.Index) -> tuple[pd.Series, pd.Series]:
    """By site, the MW that stand, and the least that must."""
    existing = pd.Series(per_site(problem.existing, sites, 0.0, "the existing capacity"), sites)
    return existing, existing.clip(lower=per_site(problem.lower, sites, 0.0, "the lower bound"))


def choices_of(cf: pd.DataFrame | Archive, problem: Problem, request: Request) -> Choices:
    """Cluster each technology as the request asks, and restate the limits for the clusters.

    A cluster's capacity is shared in proportion to its sites' room, so its cap is the sum of theirs and no
    site exceeds its own. Its series, cost and part in a region's limit are weighted in the same way.
    """
    if not request.clustered:
        return Choices(cf, problem)
    cf = cf.to_frame() if isinstance(cf, Archive) else cf
    sites, technology = cf.columns, pd.Series(problem.technology)
    if request.solar_clusters and not (technology == "solar").any():
        raise InputError("--solar-clusters needs solar series. Give --solar FILE.")
    asked = {"wind": request.use("clusters"), "solar": request.use("solar_clusters") or request.clusters}
    found = [
        _clustered(cf[own.index], str(kind), asked[str(kind)], request.use("cluster_method"))
        for kind, own in technology.groupby(technology, sort=False)
    ]
    labels = pd.concat([part for part, _ in found])[sites]

    existing, least = _floors(problem, sites)
    # This also refuses a site whose own bounds contradict each other.
    room = compile_limits(problem, pd.Series(1.0, sites)).most_new
    upper = per_site(problem.upper, sites, np.inf, "the upper bound")
    room = (upper - least).clip(lower=0).where(room > 0, 0.0)
    # A site without a limit counts as having room for everything that is to be built.
    weights = room.replace(np.inf, request.capacity + (request.solar_capacity or 0))
    limited = room.between(0, np.inf, inclusive="neither").groupby(labels).any()
    caps = weights.groupby(labels).sum().where(limited, room.groupby(labels).sum())
    weights = weights.where(labels.map(caps) > 0, 1.0)
    shares = weights / weights.groupby(labels).transform("sum")
    standing = sites[least > 0]

    def joined(by_cluster: pd.Series, by_site: pd.Series) -> pd.Series:
        return (
            pd.concat([by_cluster, by_site[standing].add_suffix(" (existing)")])
            if len(standing)
            else by_cluster
        )

    def averaged(by_site: pd.Series) -> pd.Series:
        return joined((shares * by_site).groupby(labels).sum(), by_site)

    def restated(group: Group) -> Group:
        parts = group.sites if isinstance(group.sites, pd.Series) else pd.Series(1.0, list(group.sites))
        return replace(group, sites=averaged(parts.reindex(sites, fill_value=0.0)))

    series = clusters.centroids(cf, labels, weights).join(cf[standing].add_suffix(" (existing)"))
    limits = replace(
        problem,
        technology=joined(technology.groupby(labels).first(), technology),
        lower=joined(pd.Series(0.0, caps.index), least),
        upper=joined(caps, least),
        existing=joined(pd.Series(0.0, caps.index), existing),
        cost=None if problem.cost is None else averaged(pd.Series(problem.cost, sites)),
        groups=[restated(group) for group in problem.groups],
    )
    whole = series.where(cf.notna().all(axis=1), axis=0)
    return Choices(whole, limits, labels, weights, [note for _, note in found])


def _clustered(cf: pd.DataFrame, technology: str, asked: str | None, method: str) -> tuple[pd.Series, str]:
    """The name of each site's cluster, and a sentence on how their number was found."""
    distance, sites = clusters.distances(cf), cf.shape[1]
    count, rule = 0, ""
    if asked != "auto":
        count = min(int(asked or sites), sites)
    elif technology == "solar":
        with suppress(InputError):  # Too few distinct sites for a knee.
            count, rule = round(clusters.knees(distance, method).mean()), ", by the L-method"
    if not count:
        count = clusters.count_by_centroid_error(cf, distance, method)
        rule = ", the fewest with a centroid error below 10%"
    labels = clusters.named_clusters(distance, count, technology, method)
    error = clusters.centroid_errors(cf, labels.to_frame()).iloc[0]
    note = (
        f"Clusters of {technology}: {count:,} from {sites:,} sites ({method}){rule}. A site differs from its "
        f"cluster's mean by {error:.1%} of capacity on average."
    )
    return labels, note


def cluster_table(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A row per cluster of a study's table, largest first, with its outline if its sites have positions."""
    sums = table.groupby("cluster", sort=False).agg(
        technology=("technology", "first"),
        sites=("site", "size"),
        capacity_mw=("capacity_mw", "sum"),
        max_mw=("max_mw", "sum"),
        mean_cf=("mean_cf", "mean"),
    )
    placed = table[table.geometry.notna()]
    areas = [clusters.outlines(own, own["cluster"]).geometry for _, own in placed.groupby("technology")]
    shapes = pd.concat(areas).reindex(sums.index) if areas else [None] * len(sums)
    result = gpd.GeoDataFrame(sums.replace({"max_mw": {np.inf: np.nan}}), geometry=shapes, crs="EPSG:4326")
    return result.sort_values("capacity_mw", ascending=False, kind="stable").reset_index()
