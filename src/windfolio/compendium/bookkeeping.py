"""What a run leaves in an executed notebook, beyond what the reader sees."""

from typing import TYPE_CHECKING, Any

# Every chapter imports this module, and nbformat takes over a second to load.
if TYPE_CHECKING:
    from nbformat import NotebookNode

RECORD_KEY = "windfolio"
RECORD_VERSION = 1
# Set in the kernels whose output becomes a static page.
STATIC_VARIABLE = "WINDFOLIO_STATIC"


def recorded(notebook: "NotebookNode", kind: str) -> list[dict[str, Any]]:
    """Every "claim" or "finding" in the outputs, in order."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    records = (output.get("metadata", {}).get(RECORD_KEY, {}) for output in outputs)
    return [dict(record[kind]) for record in records if kind in record]
