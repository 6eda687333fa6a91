"""Similar sites become regions (Joubert 2016, chapter 4)."""

from windfolio.clusters.count import centroid_errors, count_by_centroid_error, knees, l_method
from windfolio.clusters.distance import distances
from windfolio.clusters.members import centroids, daily_profiles, spread, spread_randomly
from windfolio.clusters.outline import outlines, write_outlines
from windfolio.clusters.partition import METHODS, cluster, named_clusters, partitions, tree
from windfolio.clusters.quality import validity

__all__ = [
    "METHODS",
    "centroid_errors",
    "centroids",
    "cluster",
    "count_by_centroid_error",
    "daily_profiles",
    "distances",
    "knees",
    "l_method",
    "named_clusters",
    "outlines",
    "partitions",
    "spread",
    "spread_randomly",
    "tree",
    "validity",
    "write_outlines",
]
