import ast
import re
import subprocess
import sys

import pytest
from support import CASES, ROOT

import adjoin

LAYERS = [
    "grammar",
    "analysis",
    "engine",
    "lm",
    "training",
    "formats",
    "text",
    "parallel",
    "tasks",
    "display",
    "cli",
]


def imported_layers(node):
    if isinstance(node, ast.FunctionDef) and node.name.startswith("_repr_"):
        return
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("adjoin."):
        yield node.module.split(".")[1]
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(child)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    later = set(LAYERS[LAYERS.index(layer) + 1 :])
    sources = (ROOT / "src" / "adjoin" / layer).rglob("*.py")
    trees = {path.name: ast.parse(path.read_text(encoding="utf-8")) for path in sources}
    assert [name for name, tree in trees.items() if later & set(imported_layers(tree))] == []


@pytest.mark.parametrize("name", adjoin.__all__)
def test_every_public_name_has_a_docstring_and_a_place_in_the_manual(name):
    assert getattr(adjoin, name).__doc__
    assert re.search(rf"`{name}\b", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, adjoin; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_warning_points_at_the_line_that_called_adjoin():
    model = adjoin.load(CASES / "counting.ptag")
    with pytest.warns(adjoin.AdjoinWarning, match="impossible") as caught:
        adjoin.perplexity("b", model)
    assert [notice.filename for notice in caught] == [__file__]
