"""The pages that stand in for a chapter that was not run."""

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from windfolio.compendium.manuscript import Source
from windfolio.data.registry import DATASETS


def _page(source: Source, body: str) -> NotebookNode:
    return new_notebook(cells=[new_markdown_cell(f"# {source.title}\n\n{body}", id="stand-in")])


def not_run(source: Source) -> NotebookNode:
    """For a chapter that ``--only`` has so far passed over."""
    return _page(source, f"This chapter has not been run yet. Run `windfolio book --only {source.name}`.")


def needs_data(source: Source, missing: list[str]) -> NotebookNode:
    """For a chapter whose downloadable data is not on this machine."""
    sets = "\n".join(
        f"- `{name}` ({DATASETS[name].megabytes:.0f} MB): {DATASETS[name].description}. "
        f"Licence: {DATASETS[name].licence}."
        for name in missing
    )
    return _page(
        source,
        f"This chapter runs on real data that is not part of windfolio:\n\n{sets}\n\n"
        "To download it and build the chapter, run\n\n```console\nwindfolio book --fetch\n```\n\n"
        "If you already hold a copy, set `WINDFOLIO_DATA` to the folder that has a subfolder for each set.",
    )
