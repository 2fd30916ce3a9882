"""Imports point one way: from reports down to decisions, features, signals and kernels."""

import ast
import graphlib
from collections import Counter

import pytest

from support import ROOT

PACKAGE = ROOT / "python" / "ecgfast"
# Each may import those before it, and none after. docs/about/architecture.md says what each is for.
LAYERS = [
    "_moved",
    "displaying",
    "errors",
    "quoting",
    "phrases",
    "arrays",
    "recording",
    "leads",
    "storage",
    "_core",
    "models",
    "kernels",
    "signal",
    "features",
    "io",
    "datasets",
    "devices",
    "identity",
    "variability",
    "rhythm",
    "study",
    "estimators",
    "plots",
    "report",
    "evaluation",
    "door",
    "batch",
    "monitor",
    "cli",
    "__main__",
]


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which this check cannot follow"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_module_imports_a_later_layer():
    wrong = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = LAYERS[: LAYERS.index(layer) + 1]
        for name in imported_names(path):
            package, _, rest = name.partition(".")
            if package == "ecgfast" and rest and rest.split(".")[0] not in allowed:
                wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert not wrong


def import_graph(package):
    """Counts imports inside functions and for type checkers too, since they tie files as well."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    return {
        module: {
            name if name in paths else name.rpartition(".")[0] for name in imported_names(path)
        }
        & paths.keys()
        for module, path in paths.items()
    }


@pytest.mark.parametrize("package", [PACKAGE, ROOT / "training"], ids=lambda path: path.name)
def test_no_files_import_each_other_in_a_circle(package):
    graphlib.TopologicalSorter(import_graph(package)).prepare()


def test_a_circle_through_a_function_is_noticed(tmp_path):
    (tmp_path / "a.py").write_text(f"from {tmp_path.name} import b")
    (tmp_path / "b.py").write_text(f"def f():\n    from {tmp_path.name}.a import g")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path)).prepare()


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []
