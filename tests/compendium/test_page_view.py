"""What a chapter shows live, and what the book adds to it."""

import io

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from windfolio.compendium import Chapter, chapter
from windfolio.compendium.bookkeeping import STATIC_VARIABLE
from windfolio.compendium.page_view import page_view
from windfolio.errors import MissingDataError


@pytest.fixture
def outputs(monkeypatch):
    shown = []

    def display(data, raw, metadata=None, display_id=False):
        shown.append(new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setenv(STATIC_VARIABLE, "1")
    monkeypatch.setattr(chapter, "display", display)
    with plt.rc_context():
        yield shown


def view(outputs, *prose):
    notebook = new_notebook(cells=[*map(new_markdown_cell, prose), new_code_cell(outputs=outputs)])
    return page_view("my chapter", notebook, ["zhang2011", "lu2013"])


def test_plain_prose_gains_citations_and_links_but_code_and_headings_stay():
    prose = "# After Zhang (2011)\nLu et\nal. (2013), Smith (2011), `Zhang (2011)`, the book's\nscorecard."
    page, _ = view([], prose)
    assert page.cells[0].source == (
        "# After Zhang (2011)\n{cite:t}`lu2013`, Smith (2011), `Zhang (2011)`, "
        "the book's\n[scorecard](../pages/scorecard.md)."
    )


def test_the_finding_goes_under_the_title_unless_the_prose_quotes_by_role(outputs):
    Chapter("real").finding("Up by <b>3%</b>.")
    lifted = view(outputs, "# Title", "More")[0].cells[1].source
    assert "Up by &lt;b&gt;3%&lt;/b&gt;." in lifted
    assert view(outputs, "# Title {glue:text}`x`", "More")[0].cells[1].source == "More"


def test_a_computed_sentence_stays_text_as_markdown(outputs):
    Chapter("real").say("# *a* [b](c) <i>_d_</i>")
    assert (
        MarkdownIt().render(outputs[0].data["text/markdown"])
        == "<p># *a* [b](c) &lt;i&gt;_d_&lt;/i&gt;</p>\n"
    )


def test_tables_and_charts_offer_their_numbers(outputs):
    page, values = Chapter("real"), pd.Series([1.25, 2.5], ["=1+1", "北"], name="MW").rename_axis("site")
    page.table(values, "A table.")
    fig, (left, right) = plt.subplots(1, 2)
    left.barh(["a", "b"], values, label="Built")
    right.plot(pd.date_range("2020", periods=2, freq="h"), [3, 4], label="Output")
    page.figure(fig, "A chart.", alt="Bars and a line.")
    shown, files = view(outputs, "# Title")
    assert files["my_chapter-table-1.csv"] == "site,MW\n'=1+1,1.25\n北,2.5\n"
    chart = pd.read_csv(io.StringIO(files["my_chapter-figure-1.csv"]), dtype=str)
    assert chart[["series", "x", "y"]].to_numpy().tolist() == [
        ["Built", "1.25", "a"],
        ["Built", "2.5", "b"],
        ["Output", "2020-01-01 00:00:00", "3"],
        ["Output", "2020-01-01 01:00:00", "4"],
    ]
    assert 'href="../numbers/my_chapter-figure-1.csv"' in shown.cells[-1].outputs[1].data["text/html"]


def test_missing_data_shows_a_line_that_fetches_it_and_no_traceback(outputs, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDFOLIO_DATA", str(tmp_path))
    with pytest.raises(MissingDataError) as caught:
        Chapter("real", needs=["gb-offshore"])
    fetched = []
    monkeypatch.setattr("windfolio.data.fetch", fetched.append)
    exec(caught.value._render_traceback_()[-1].strip())
    assert fetched == ["gb-offshore"]
