"""The notebooks are stored with clean outputs, use the public API alone, and still run."""

import ast
import json
import re
from pathlib import Path

import pytest

import tauzero

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
LARGEST = 600_000  # bytes; code hosts are slow to show more
READABLE = {"text/plain", "text/markdown", "text/latex", "image/png"}  # hosts strip the MathML from HTML

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell["outputs"]]


def texts(notebook):
    return ["".join(output.get("text") or output["data"]["text/plain"]) for output in outputs(notebook)]


def verdicts(notebook):
    return re.findall(
        r"^ *([\w.-]+):? +(proved|refuted|consistent|undecided)\b", "\n".join(texts(notebook)), re.M
    )


def assert_clean(notebook):
    for output in outputs(notebook):
        assert output["output_type"] != "error" and output.get("name") != "stderr", output
        assert set(output.get("data", ())) <= READABLE
    assert [text for text in texts(notebook) if re.search(r"/(home|tmp|Users|usr)/| at 0x", text)] == []


def test_each_paper_has_a_notebook():
    papers = {path.stem for path in (Path(tauzero.__file__).parent / "bundled").glob("*.dde")}
    assert {path.stem for path in NOTEBOOKS} == papers | {"your_own_model"}


@every_notebook
def test_it_is_stored_as_run_from_top_to_bottom(path):
    notebook = stored(path)
    cells = code_cells(notebook)
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert all(cell["outputs"] and not cell["metadata"] for cell in cells)
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))
    assert verdicts(notebook)
    assert path.stat().st_size < LARGEST
    assert_clean(notebook)


@every_notebook
def test_it_uses_the_public_api_alone(path):
    code = "\n".join("".join(cell["source"]) for cell in code_cells(stored(path)))
    for node in ast.walk(ast.parse(code)):
        assert not isinstance(node, ast.ImportFrom)
        if isinstance(node, ast.Import):
            assert {alias.name for alias in node.names} <= {"tauzero", "numpy", "matplotlib.pyplot"}
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert ast.unparse(node.value) != "tauzero" or node.attr in tauzero.__all__


@pytest.mark.slow
@every_notebook
def test_it_runs_and_reaches_the_stored_verdicts(path):
    pytest.importorskip("nbclient")
    from notebooks.refresh import executed

    notebook = executed(path)
    assert_clean(notebook)
    assert verdicts(notebook) == verdicts(stored(path))
