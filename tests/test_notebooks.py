import os
import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

pytestmark = pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)


def code_of(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_a_notebook_is_saved_with_its_output_and_uses_public_names(path):
    cells = code_of(nbformat.read(path, as_version=4))
    assert all(cell.outputs for cell in cells)
    assert not re.search(r"kofn_opt\.|\._[a-z]", "\n".join(cell.source for cell in cells))


@pytest.mark.slow
def test_a_notebook_runs_and_draws(path):
    notebook = nbformat.read(path, as_version=4)
    folder = {"metadata": {"path": path.parent}}
    NotebookClient(notebook, timeout=600, record_timing=False, resources=folder).execute()
    if os.environ.get("KOFN_OPT_REWRITE_DOCS"):
        nbformat.write(notebook, path)
    assert any("image/png" in output.get("data", {}) for cell in code_of(notebook) for output in cell.outputs)
