"""The manual's examples, those of the docstrings, and the notebook."""

# mypy: allow-untyped-calls

import doctest
import re
from pathlib import Path
from typing import Any

import nbclient
import nbformat

import systole


def test_the_manual_runs() -> None:
    scope: dict[str, Any] = {}
    for block in re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL):
        exec(block, scope)  # noqa: S102
    assert scope["rows"][0]["error"] is None


def test_the_docstrings_hold() -> None:
    for module in systole, systole._commands:
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed


def test_the_notebook_runs() -> None:
    notebook = nbformat.read("python/examples/mesh-sweep.ipynb", as_version=4)
    nbclient.execute(notebook, cwd="python/examples", startup_timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", "image/svg+xml", "text/html"} <= shown
