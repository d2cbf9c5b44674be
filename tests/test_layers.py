"""Imports run one way."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter

import pytest

from tests.conftest import ROOT

PACKAGE = ROOT / "pycause"

# A part may import from the rows above its own. A module is in the longest part that names it.
LAYERS = [
    "language",
    "errors",
    "document spec",
    "rules circuits",
    "interpreter",
    "language.parser runs",
    "records results symbolic",
    "spec.reading importers symbolic.rules",
    "solver drafting",
    "property",
    "audit",
    "conformance process",
    "recorded",
    "causes",
    "search",
    "blame",
    "analysis reports",
    "explain",
    "api",
    "__init__",
    "cli",
    "__main__",
]
HEIGHT = {part: height for height, row in enumerate(LAYERS) for part in row.split()}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


def longest(name, among):
    while name and name not in among:
        name = name.rpartition(".")[0]
    return name or None


@cache
def imports():
    """Each module, with the dotted names that it imports, late imports included."""
    return list(_imports())


def _imports():
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, each.name) for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((module, f"{node.module}.{each.name}") for each in node.names)


@cache
def inner_imports():
    inner = ((module, name.partition(".")) for module, name in imports())
    return [
        (module, longest(rest, MODULES) or "__init__")
        for module, (package, _, rest) in inner
        if package == "pycause"
    ]


def imports_between_parts():
    pairs = {(longest(one, HEIGHT), longest(other, HEIGHT)) for one, other in inner_imports()}
    return {(one, other) for one, other in pairs if one != other}


def test_every_module_has_a_layer():
    assert {longest(module, HEIGHT) for module in MODULES} == set(HEIGHT)


def test_imports_run_one_way():
    upward = {(a, b) for a, b in imports_between_parts() if HEIGHT[b] >= HEIGHT[a]}
    # Notebooks ask the result itself for its picture.
    assert upward == {("results", "__init__")}


def test_no_modules_import_each_other():
    sorter = TopologicalSorter()
    for module, target in inner_imports():
        if target not in ("__init__", module):
            sorter.add(module, target)
    assert len(list(sorter.static_order())) > 100


def test_reports_draw_apart_from_the_solver():
    used = {target for part, target in imports_between_parts() if part == "reports"}
    assert [each for each in used if each.startswith(("causes", "solver", "search"))] == []


@pytest.mark.parametrize(("library", "home"), [("clingo", "solver"), ("yaml", "document")])
def test_one_part_knows_each_library(library, home):
    users = {module for module, name in imports() if name.split(".")[0] == library}
    assert {longest(module, HEIGHT) for module in users} == {home}


def test_solving_a_log_loads_nothing_that_only_audits_or_questions_need(cli):
    done = cli("solve", "notaries.yaml", env={"PYTHONPROFILEIMPORTTIME": "1", "PYCAUSE_DEBUG": "1"})
    loaded = {line.rpartition(" pycause.")[2] for line in done.stderr.splitlines()}
    assert "analysis.pipeline" in loaded
    unneeded = ("audit", "records", "explain", "results.answers")
    unneeded += ("reports.summaries", "reports.charts", "reports.page")
    assert [each for each in loaded if longest(each, unneeded)] == []


def test_an_audit_needs_nothing_of_the_engine_of_causes(cli):
    cli("examples", "two-leaders", "-o", ".")
    arguments = "solve", "two-leaders.yaml", "--no-causes"
    done = cli(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1", "PYCAUSE_DEBUG": "1"})
    loaded = {line.rpartition(" pycause.")[2] for line in done.stderr.splitlines()}
    assert "audit.blame.replay" in loaded
    engine = ("causes", "circuits", "symbolic", "search", "blame", "conformance", "recorded")
    assert [each for each in loaded if longest(each, engine)] == []


def test_no_two_files_share_a_name():
    names = Counter(path.name for path in MODULES.values() if path.name != "__init__.py")
    assert [name for name, count in names.items() if count > 1] == []
