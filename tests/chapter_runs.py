"""Run a chapter's cells in this process and collect its results. Figures are made but not drawn, for speed."""

import os
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import matplotlib.pyplot as plt
import pandas as pd

from windfolio.compendium import chapter
from windfolio.compendium.bookkeeping import RECORD_KEY, STATIC_VARIABLE
from windfolio.compendium.claims import AGREEMENT
from windfolio.compendium.manuscript import Source
from windfolio.plots import markup

NOTEBOOKS = {path.stem: path for path in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))}


def run_chapter(name, **parameters):
    """The variables, computed sentences, claims and all that is shown of a chapter, or of the notebook at a path."""
    source, shown, variables = Source(NOTEBOOKS.get(name, name)), [], {"__name__": "__main__"}
    assert parameters.keys() <= source.defaults.keys()

    def undrawn(figure, alt, stamp, hidden=False):
        plt.close(figure)
        return f"[{stamp}]"

    plt.switch_backend("agg")
    with (
        patch.dict(os.environ, {STATIC_VARIABLE: "1"}),
        patch.object(chapter, "display", lambda data, raw, metadata: shown.append((data, metadata or {}))),
        patch.object(markup, "image", undrawn),
        patch.object(chapter, "plotted_numbers", lambda figure: pd.DataFrame()),
        plt.rc_context(),
    ):
        for number, cell in enumerate(source.notebook.cells, 1):
            if cell.cell_type == "code":
                exec(compile(cell.source, f"{name}, cell {number}", "exec"), variables)
                variables |= parameters if "parameters" in cell.metadata.get("tags", []) else {}
    return SimpleNamespace(
        variables=variables,
        quotes={
            about["scrapbook"]["name"]: next(iter(data.values()))
            for data, about in shown
            if "scrapbook" in about
        },
        claims=[about[RECORD_KEY]["claim"] for _, about in shown if "claim" in about.get(RECORD_KEY, {})],
        said=" ".join(data.get("text/markdown", "") for data, _ in shown).replace("\\", ""),
        findings=[
            about[RECORD_KEY]["finding"]["text"]
            for _, about in shown
            if "finding" in about.get(RECORD_KEY, {})
        ],
        html="".join(data.get("text/html", "") for data, _ in shown),
    )


def turned(built, again):
    """The claims that agree in one run and differ in the other."""
    sides = dict.fromkeys(AGREEMENT.values(), 1) | {"differs": -1}
    before = {(claim["claim"], claim["data"]): sides.get(claim["verdict"], 0) for claim in built}
    return [
        claim["claim"]
        for claim in again
        if before.get((claim["claim"], claim["data"]), 0) * sides.get(claim["verdict"], 0) < 0
    ]
