"""An executed notebook as a page. This adds what only a page can have, so the notebook stays plain."""

import copy
import re
from collections import Counter
from collections.abc import Collection, Iterator
from html import escape

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from windfolio.compendium.bookkeeping import RECORD_KEY, recorded
from windfolio.plots import markup

# A Markdown cell with one of these tags is followed by a heading and a generated part.
INCLUDES = {
    "then-findings": ("## Main findings\n\n", "findings.txt"),
    "then-conclusions": ("", "conclusions.txt"),
}
BOOK_PAGES = {name: name.split()[0] for name in ("scorecard", "errata page", "glossary", "provenance page")}
CITATION = re.compile(r"\b([A-Z]\w+)(?:\set\sal\.|\sand\s[A-Z]\w+)?\s\((\d{4})\)")
# Code, maths, links and headings, which stay as they are.
LITERAL = re.compile(
    r"(```.*?```|`[^`]*`|\$\$.*?\$\$|\[[^\]]*\]\([^)]*\)|^#[^\n]*)", re.DOTALL | re.MULTILINE
)


def raw_html(html: str) -> str:
    """HTML as a MyST block."""
    return "```{raw} html\n" + html.replace("\n", " ") + "\n```\n\n"


def page_view(
    name: str, executed: NotebookNode, references: Collection[str]
) -> tuple[NotebookNode, dict[str, str]]:
    """The notebook to render, and the CSV files that it links to by their names."""
    page = copy.deepcopy(executed)
    page.metadata = {
        key: page.metadata[key] for key in ("kernelspec", "language_info") if key in page.metadata
    }
    files = dict(_link_numbers(name, page))
    prose = [cell for cell in page.cells if cell.cell_type == "markdown"]
    # A notebook that quotes its numbers by role has written its own answer under the title.
    if prose and not any("{glue:" in cell.source for cell in prose) and "then-findings" not in _tags(page):
        findings = [markup.finding(found["text"], found["label"]) for found in recorded(page, "finding")]
        if findings:
            lifted = new_markdown_cell(raw_html("".join(findings)), id="wf-finding")
            page.cells.insert(page.cells.index(prose[0]) + 1, lifted)
    for cell in prose:
        cell.source = _linked(cell.source, references)
        for heading, file in (INCLUDES[tag] for tag in cell.metadata.get("tags", []) if tag in INCLUDES):
            cell.source += f"\n\n{heading}```{{include}} ../generated/{file}\n```"
    for cell in page.cells:
        _tidy(cell)
    return page, files


def _tags(page: NotebookNode) -> set[str]:
    return {tag for cell in page.cells for tag in cell.metadata.get("tags", [])}


def _linked(source: str, references: Collection[str]) -> str:
    """With "Zhang (2011)" as a citation, and "the book's scorecard" as a link."""

    def cite(match: re.Match[str]) -> str:
        key = match[1].lower() + match[2]
        return f"{{cite:t}}`{key}`" if key in references else match[0]

    parts = LITERAL.split(source)
    for position in range(0, len(parts), 2):
        parts[position] = CITATION.sub(cite, parts[position])
        for words, file in BOOK_PAGES.items():
            phrase = r"\s".join(words.split())
            parts[position] = re.sub(
                rf"(?<=book's\s){phrase}", f"[{words}](../pages/{file}.md)", parts[position]
            )
    return "".join(parts)


def _link_numbers(name: str, page: NotebookNode) -> Iterator[tuple[str, str]]:
    """Put a link in each caption that has numbers. Files are numbered as the page numbers its captions."""
    counts = Counter[str]()
    for output in (output for cell in page.cells for output in cell.get("outputs", [])):
        html = output.get("data", {}).get("text/html", "")
        if kind := re.match(r'<figure class="wf-(figure|table)"', html):
            counts[kind[1]] += 1
            if numbers := output.metadata.pop(RECORD_KEY, {}).get("numbers"):
                file = f"{re.sub(r'[^0-9A-Za-z_-]', '_', name)}-{kind[1]}-{counts[kind[1]]}.csv"
                link = f' <a class="wf-csv" href="../numbers/{escape(file)}" download>CSV</a></figcaption>'
                output.data["text/html"] = html.replace("</figcaption>", link, 1)
                yield file, numbers


def _tidy(cell: NotebookNode) -> None:
    """Drop the run's bookkeeping: timings, and the outputs that only carry a claim."""
    cell.metadata = {key: cell.metadata[key] for key in ("tags", "mystnb") if key in cell.metadata}
    if cell.cell_type != "code":
        return
    cell.outputs = [
        out for out in cell.outputs if "application/vnd.windfolio+json" not in out.get("data", {})
    ]
    if "solution" in cell.metadata.get("tags", []):
        cell.metadata["mystnb"] = {"code_prompt_show": "Show solution", "code_prompt_hide": "Hide solution"}
    if "injected-parameters" in cell.metadata.get("tags", []):
        cell.source = cell.source.replace("# Parameters", "# Set for this build", 1)
