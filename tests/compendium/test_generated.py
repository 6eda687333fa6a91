from nbformat.v4 import new_notebook

from windfolio.compendium.bookkeeping import RECORD_KEY
from windfolio.compendium.generated import generated_pages


def test_the_tally_says_when_chapters_are_lacking():
    run = new_notebook(metadata={RECORD_KEY: {"parameters": {}, "seconds": 1.0, "datasets": []}})
    assert "lacks" not in generated_pages({"a": run})["tally.txt"]
    assert "lacks 1 of the 2 chapters" in generated_pages({"a": run, "b": new_notebook()})["tally.txt"]
