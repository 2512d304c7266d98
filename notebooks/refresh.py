"""Run the notebooks and store their outputs: `python notebooks/refresh.py [NOTEBOOK...]`.

Unlike `jupyter execute --inplace`, this stores no timestamps and nothing about the machine.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))
_CELL_SECONDS = 600  # only a hang takes this long


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs. An error in a cell is raised."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=_CELL_SECONDS, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata.language_info.pop("version", None)
    return notebook


if __name__ == "__main__":
    for path in list(map(Path, sys.argv[1:])) or NOTEBOOKS:
        nbformat.write(executed(path), path)
        print(f"Wrote {path}")
