"""Run the report notebook on a study, and save its outputs as one self-contained page."""

import pickle
from dataclasses import replace
from pathlib import Path

import nbformat
from markdown_it import MarkdownIt

from windfolio.compendium.execute import run_notebook
from windfolio.files import ASSETS, scratch_in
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
    """Write the report. The study reaches the kernel as a file, so no text of the user's becomes code."""
    notebook = nbformat.read(Path(__file__).with_name("report.ipynb"), as_version=4)
    with scratch_in(path.parent) as scratch:
        (scratch / "study.pickle").write_bytes(pickle.dumps(replace(study, operation=None)))
        executed = run_notebook(notebook, "The report", {"study_file": "study.pickle"}, scratch)
    parts = []
    for cell in executed.cells:
        if cell.cell_type == "markdown":
            parts.append(MarkdownIt().render(cell.source))
        parts += [output.get("data", {}).get("text/html", "") for output in cell.get("outputs", [])]
    style = (ASSETS / "book/_static/windfolio.css").read_text(encoding="utf-8")
    path.write_text(_PAGE.format(style=style, body="\n".join(parts)), encoding="utf-8")
