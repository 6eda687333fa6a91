"""Run one notebook with papermill, in a kernel of this same Python."""

import copy
import json
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from windfolio.compendium.bookkeeping import STATIC_VARIABLE
from windfolio.errors import InputError

# Imports and figures make many small objects. Looking for garbage less often saves about a second a chapter.
RARER_COLLECTION = "__import__('gc').set_threshold(100_000)"


class CellError(InputError):
    """A notebook stopped. The message names the notebook, the cell and the error."""


def run_notebook(
    notebook: NotebookNode,
    name: str,
    parameters: Mapping[str, Any],
    folder: Path,
    threads: int | None = None,
) -> NotebookNode:
    """The notebook with its outputs, run in ``folder`` with at most ``threads`` for linear algebra."""
    environment = os.environ | {STATIC_VARIABLE: "1"}
    if threads:
        environment |= {"OPENBLAS_NUM_THREADS": str(threads), "OMP_NUM_THREADS": str(threads)}

    class OwnKernel(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # With no folders to search, "python3" is this interpreter and not one the user registered.
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            options["extra_arguments"] = [
                *options.get("extra_arguments", []),
                "--log-level=ERROR",
                f"--IPKernelApp.exec_lines={RARER_COLLECTION}",
            ]
            await super().start_kernel(**options | {"cwd": str(folder), "env": environment})

        async def _async_interrupt_kernel(self) -> None:
            """Shutting down begins with an interrupt, which an idle kernel would report as an error."""

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    notebook = copy.deepcopy(notebook)
    for number, cell in enumerate(notebook.cells, 1):
        cell.metadata["number"] = number
    reached: list[NotebookNode] = []
    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            kernel_manager_class=OwnKernel,
            on_cell_start=lambda cell, **_: reached.append(cell),
        )
    except papermill.PapermillExecutionError as error:
        raise _failure(name, reached[-1], f"{error.ename}: {error.evalue}") from error
    except DeadKernelError as error:
        raise _failure(name, reached[-1], "The kernel died, most often for lack of memory.") from error
    _refuse_swallowed_errors(executed, name)
    return executed


def _failure(name: str, cell: NotebookNode, cause: str) -> CellError:
    lines = cell.source.strip().splitlines()
    source = "\n".join(f"    {line}" for line in lines[:8] + ["..."] * (len(lines) > 8))
    return CellError(
        f"{name} failed in cell {cell.metadata.get('number', 'of parameters')}:\n{source}\n{cause}"
    )


def _refuse_swallowed_errors(executed: NotebookNode, name: str) -> None:
    """papermill reports success after ``sys.exit(0)``, and after an error inside ``interact``."""
    models = executed.metadata.get("widgets", {}).get("application/vnd.jupyter.widget-state+json", {})
    states = {key: model["state"] for key, model in models.get("state", {}).items()}
    for cell in executed.cells:
        pending, seen = [cell], set[str]()
        while pending:
            holder = pending.pop()
            for output in holder.get("outputs", []):
                if output["output_type"] == "error":
                    raise _failure(name, cell, f"{output['ename']}: {output['evalue']}")
            widgets = (set(re.findall(r"[0-9a-f]{32}", json.dumps(holder))) & states.keys()) - seen
            seen |= widgets
            pending += [states[key] for key in widgets]
