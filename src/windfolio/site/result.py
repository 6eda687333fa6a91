"""What :func:`windfolio.run_site` returns."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from windfolio.keywords import naming_keywords, with_keywords
from windfolio.portfolio import Siting
from windfolio.series import Inputs
from windfolio.site import outputs
from windfolio.site.findings import findings, printable
from windfolio.site.repeating import Recipe
from windfolio.site.study import Study

_FARMS_SHOWN = 12
_TITLES = {"site": "Site", "technology": "Technology", "capacity_mw": "New (MW)", "share": "Share"}


@dataclass(frozen=True, eq=False, repr=False)
class SiteResult:
    """A siting with its figures and notes. In a notebook it shows its findings and its largest farms.

    Attributes
    ----------
    study : Study
        Everything that was computed, such as the ``frontier`` and the ``fitted`` and ``held_out`` series in MW.
    inputs : Inputs
        The series as they were read, with their gaps.
    sources : tuple of Path
        The files that were read. :meth:`save` never replaces one of them.
    """

    study: Study
    inputs: Inputs
    sources: tuple[Path, ...] = ()
    _recipe: Recipe | None = None
    _switches: dict[str, bool] = field(default_factory=dict)

    @property
    def siting(self) -> Siting:
        """The new and the existing MW by site, with the mean and the standard deviation in MW."""
        return self.study.siting

    @cached_property
    def allocation(self) -> gpd.GeoDataFrame:
        """The rows of ``allocation.csv`` with their geometry: one for each site and technology, largest first."""
        return outputs.allocation(self.study).reset_index(drop=True)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of ``summary.json``, without the checksums of the files."""
        return outputs.plain(outputs.summary(self.study))

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """The rows of ``hourly.csv``, by time: the output of all farms and of each in MW, and any load and backup."""
        assert self.study.operation
        return self.study.operation.hourly()

    @property
    def notes(self) -> list[str]:
        """What was assumed, left out or not used, as sentences."""
        return list(map(with_keywords, self.study.notes))

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool | None = None,
        hourly: bool | None = None,
        pypsa: bool | None = None,
    ) -> list[Path]:
        """Write the files of ``windfolio site``.

        Parameters
        ----------
        folder : str or Path
            It is created if need be. Only an earlier run's unedited results are replaced.
        report, hourly, pypsa : bool, optional
            Whether to write ``report.html``, which takes some seconds, ``hourly.csv``, and the folder ``pypsa``. By
            default they are as the run was asked: the report, and neither of the others.

        Returns
        -------
        list of Path
            The files written.
        """
        asked = {"report": report, "hourly": hourly, "pypsa": pypsa}
        switches = self._switches | {name: bool(value) for name, value in asked.items() if value is not None}
        with naming_keywords(out="folder"):
            return outputs.write_outputs(
                self.study, Path(folder).expanduser(), inputs=self.sources, recipe=self._recipe, **switches
            )

    def __repr__(self) -> str:
        return "\n".join(map(printable, [*findings(self.study), *(f"Note: {note}" for note in self.notes)]))

    def _repr_html_(self) -> str:
        # This loads matplotlib, which a run without a report does not need.
        from windfolio.plots.markup import table

        first, _, *others = map(escape, findings(self.study))
        farms = pd.DataFrame(self.allocation.query("capacity_mw > 0"))
        shown = farms.head(_FARMS_SHOWN)[[*_TITLES, "mean_cf"]].rename(
            columns=_TITLES | {"mean_cf": "Capacity factor"}
        )
        formats = {"New (MW)": ",.1f", "Share": ".1%", "Capacity factor": ".1%"}
        rest = len(farms) - len(shown)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        # The classes keep a dollar sign in a name from being typeset as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{first}</strong> {" ".join(others)}</p>'
            + table(shown, formats, index=False)
            + (f"<p>The <code>allocation</code> lists {rest:,} smaller farms too.</p>" if rest else "")
            + (f"<details open><summary>Notes</summary><ul>{notes}</ul></details>" if notes else "")
            + "</div>"
        )
