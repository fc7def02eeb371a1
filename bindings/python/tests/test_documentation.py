"""The docs and the examples, held to the package as it is."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import kao
import nbclient
import nbformat

EXAMPLES = Path(__file__).parents[1] / "examples"
MANUAL = Path(__file__).parents[3] / "docs" / "python.md"

SHARED_OPTIONS = {"timeout": 60, "memory": 4096}
"""What the manual says once of all functions."""


def spelled(name: str) -> str:
    """The signature of a function without its types and the shared options."""
    parameters = dict(inspect.signature(getattr(kao, name)).parameters)
    for option, default in SHARED_OPTIONS.items():
        shared = parameters.pop(option)
        assert (shared.kind, shared.default) == (shared.KEYWORD_ONLY, default)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters.values()]
    return name + str(inspect.Signature(bare)).replace("'", '"')


def test_the_table_has_the_signature_of_every_function() -> None:
    table = MANUAL.read_text(encoding="utf-8").split("\n## Functions\n")[1].split("\n## ")[0]
    functions = [name for name in kao.__all__ if inspect.isfunction(getattr(kao, name))]
    assert sorted(re.findall(r"^\| `(.*?)` \|", table, re.MULTILINE)) == sorted(map(spelled, functions))


def test_the_documentation_shows_what_happens() -> None:
    for found in (doctest.testmod(kao), doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")):
        assert found.attempted > 0 and found.failed == 0


def test_the_batch_example_runs() -> None:
    run = subprocess.run([sys.executable, EXAMPLES / "batch.py"], capture_output=True, text=True, check=True)
    assert "{'holds': 216, 'fails': 216}" in run.stdout


def test_the_notebook_runs_in_a_kernel() -> None:
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # An exception in a `_repr_html_` does not fail the cell: it becomes an output of its own.
    assert {output.output_type for output in outputs} == {"execute_result"}
    tables = [output.data["text/html"] for output in outputs if "text/html" in output.data]
    wanted = ["fails beside this thread", "thread 2", "incomparable", "mismatch", "<img", "confirmed"]
    assert all("<table" in table and text in table for table, text in zip(tables, wanted, strict=True))
    assert any("image/svg+xml" in output.data for output in outputs)
