"""Run the report notebook on a study, and save its outputs as one self-contained page."""

import io
import json
import pickle
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
from markdown_it import MarkdownIt

from windfolio.compendium.chapter import collecting
from windfolio.files import ASSETS
from windfolio.site.study import Study

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>windfolio siting report</title>
<style>
body {{ max-width: 56em; margin: 2em auto; padding: 0 1em; font: 16px/1.55 system-ui, sans-serif; color: #222; }}
h2 {{ margin-top: 1.8em; }}
{style}
</style>
</head>
<body><main>
{body}
</main></body>
</html>
"""


def write_report(study: Study, path: Path) -> None:
    """Write the report. The cells run in this process, since a kernel would take longer to start than they do."""
    cells = json.loads(Path(__file__).with_name("report.ipynb").read_bytes())["cells"]
    # The study reaches the cells as data, so no text of the user's becomes code.
    given, variables = (
        {"study_file": io.BytesIO(pickle.dumps(replace(study, operation=None)))},
        dict[str, Any](),
    )
    with collecting() as parts, matplotlib.rc_context(), plt.ioff(), warnings.catch_warnings():
        # The caller's own style and warnings have no place in the report.
        matplotlib.rcdefaults()
        warnings.simplefilter("ignore")
        for number, cell in enumerate(cells, 1):
            if cell["cell_type"] == "markdown":
                parts.append(MarkdownIt().render("".join(cell["source"])))
            else:
                exec(compile("".join(cell["source"]), f"the report's cell {number}", "exec"), variables)
                variables |= given
    style = (ASSETS / "book/_static/windfolio.css").read_text(encoding="utf-8")
    path.write_text(_PAGE.format(style=style, body="\n".join(parts)), encoding="utf-8")
