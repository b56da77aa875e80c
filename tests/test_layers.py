"""Data flows one way: a layer imports only from those before it."""

import ast

LAYERS = [
    "model", "intake", "io", "kernels", "neighbors", "preparation", "statistics", "predictors",
    "methods", "recurrence", "quality", "systems", "dynamics", "forecasting", "coupling",
    "analysis", "plots",
    "batch", "sklearn", "compat", "cli", "__main__",
]  # fmt: skip
SIDE_BY_SIDE = {"dynamics", "forecasting", "coupling"}
ON_CALL = {("model/reconstruction.py", layer) for layer in ("intake", "io", "plots")}
RESULTS = (
    "recurrence/cross",
    "dynamics/exponent",
    "dynamics/dimension",
    "forecasting/results",
    "coupling/links",
    "dynamics/multiscale",
    "dynamics/spectrum",
    "dynamics/changes",
    "analysis/result",
)
ON_CALL |= {(f"{name}.py", "plots") for name in RESULTS}


def imported_layers(nodes):
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{each.name}" for each in node.names]
        else:
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("takens."))


def test_imports_run_one_way(root):
    source, backward = root / "src" / "takens", []
    for file in set(source.rglob("*.py")) - {source / "__init__.py"}:
        path, tree = file.relative_to(source), ast.parse(file.read_text())
        own = path.parts[0].removesuffix(".py")
        allowed = {"__version__", *LAYERS[: LAYERS.index(own) + 1]}
        allowed -= SIDE_BY_SIDE - {own} if own in SIDE_BY_SIDE else set()
        late = {layer for name, layer in ON_CALL if name == path.as_posix()}
        wrong = set(imported_layers(tree.body)) - allowed
        wrong |= set(imported_layers(ast.walk(tree))) - allowed - late
        backward += [f"{path} imports {layer}" for layer in wrong]
    assert backward == []
