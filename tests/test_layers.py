"""Imports run one way."""

import ast

import pytest

from tests.conftest import ROOT

PACKAGE = ROOT / "pycause"

# A part may import from the rows above its own.
LAYERS = [
    "limits resources source values words",
    "errors model",
    "reading replay conditions",
    "importers graph result",
    "rules answers",
    "solver watcher",
    "causes supervision",
    "blame search",
    "analysis reports",
    "questions",
    "api",
    "__init__",
    "cli",
    "__main__",
]
HEIGHT = {part: height for height, row in enumerate(LAYERS) for part in row.split()}


def imports():
    """Each part, with the dotted names that it imports, late imports included."""
    for path in sorted(PACKAGE.rglob("*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, each.name) for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((part, f"{node.module}.{each.name}") for each in node.names)


def inner_imports():
    for part, name in imports():
        package, target, *_ = [*name.split("."), ""]
        if package == "pycause" and target != part:
            yield part, target if target in HEIGHT else "__init__"


def test_every_part_has_a_layer():
    modules = [*PACKAGE.glob("*.py"), *(path.parent for path in PACKAGE.glob("*/__init__.py"))]
    assert {path.stem for path in modules} == set(HEIGHT)


def test_imports_run_one_way():
    upward = {(part, target) for part, target in inner_imports() if HEIGHT[target] >= HEIGHT[part]}
    # Notebooks ask the result itself for its picture.
    assert upward == {("result", "__init__")}


def test_reports_draw_apart_from_the_solver():
    used = {target for part, target in inner_imports() if part == "reports"}
    assert not used & {"conditions", "graph", "rules", "solver", "causes", "search"}


@pytest.mark.parametrize(("library", "home"), [("clingo", "solver"), ("yaml", "reading")])
def test_one_part_knows_each_library(library, home):
    assert {part for part, name in imports() if name.split(".")[0] == library} == {home}
