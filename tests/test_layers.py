"""Data flows one way: a layer imports only from those before it, inside functions too."""

import ast
from graphlib import TopologicalSorter

import pytest

LAYERS = [
    "model", "intake", "io", "kernels", "neighbors", "preparation", "statistics", "predictors",
    "study", "methods", "recurrence", "quality", "systems", "dynamics", "forecasting", "coupling",
    "analysis", "plots", "batch", "sklearn", "compat", "cli", "__main__",
]  # fmt: skip
SIDE_BY_SIDE = {"dynamics", "forecasting", "coupling"}


@pytest.fixture(scope="module")
def imports(root):
    """For each module, those that it imports anywhere in its text."""
    source = root / "src"
    files = {
        ".".join(file.relative_to(source).with_suffix("").parts).removesuffix(".__init__"): file
        for file in source.rglob("*.py")
    }
    del files["takens"]  # it imports each public name only when that is used

    def imported(file):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{each.name}" for each in node.names)
                yield from (name if name in files else node.module for name in names)

    return {name: set(imported(file)) & files.keys() for name, file in files.items()}


def test_imports_run_one_way(imports):
    backward = []
    for module, others in imports.items():
        own = module.split(".")[1]
        allowed = set(LAYERS[: LAYERS.index(own) + 1])
        allowed -= SIDE_BY_SIDE - {own} if own in SIDE_BY_SIDE else set()
        backward += [(module, other) for other in others if other.split(".")[1] not in allowed]
    assert backward == []


def test_no_modules_form_a_circle(imports):
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 200
