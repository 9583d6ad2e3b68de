import ast
import graphlib
import re
import subprocess
import sys

import pytest
from support import CASES, ROOT

import adjoin

SOURCE = ROOT / "src"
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


def import_graph():
    """For each module, the modules of adjoin that it imports: anywhere, even only for types."""
    paths = {
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in SOURCE.rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        imported = graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                imported |= {name if name in paths else node.module for name in names}
        imported.intersection_update(paths)
    return graph


GRAPH = import_graph()


def layer_of(module):
    """Top-level modules serve every layer, but for the two that stand above them all."""
    if module in ("adjoin", "adjoin.__main__"):
        return len(LAYERS)
    package = module.split(".")[1]
    return LAYERS.index(package) if (SOURCE / "adjoin" / package).is_dir() else -1


def test_no_module_imports_from_a_later_layer():
    pairs = [(module, other) for module, imported in GRAPH.items() for other in imported]
    assert [pair for pair in pairs if layer_of(pair[0]) < layer_of(pair[1])] == []


def test_no_imports_run_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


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
