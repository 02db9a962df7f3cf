"""Run notebooks and store their outputs, which the manual shows without running them.

python notebooks/refresh.py [NOTEBOOK ...]
"""

import sys
import tempfile
from pathlib import Path

import nbformat
import sciunit  # noqa: F401 - its first import prints a home folder, which no notebook should store
from nbclient import NotebookClient


def executed(notebook):
    """Files that it writes go to a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        return NotebookClient(
            notebook,
            timeout=300,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        ).execute()


if __name__ == "__main__":
    for path in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        nbformat.write(executed(nbformat.read(path, 4)), path)
