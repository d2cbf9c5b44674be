import pytest

from pycause.spec.reading import read_file, read_text, with_rules
from tests.spec.sketches import assert_refused

ONE = "threads: {A: {program: ''}}\n"


@pytest.mark.parametrize(
    ("text", "bodies"),
    [
        ('[a(X, "b"), b(X, (1, 2))]', ['a(X, "b")', "b(X, (1, 2))"]),
        ("\n- p(X) : q(X)\n- r", ["p(X) : q(X)", "r"]),
        ("\n  p(X) : q(X)", ["p(X) : q(X)"]),
        ("a # count the leaks", ["a"]),
        ("a #count of leaks", ["a"]),
        ("a # #count{X}", ["a"]),
        ("|\n  #count{X : p(X)} > 1", ["#count{X : p(X)} > 1"]),
        (">\n  a, % why\n  b", ["a, % why\nb"]),
        ("\n  a, % why\n  b", ["a, % why\nb"]),
        ("'a, % why\n  b(1),\n  c'", ["a, % why\nb(1), c"]),
        ('"a. % why\n  and why not\n  b :- c."', ["a. % why and why not\nb :- c."]),
        ("'a % a comment that a\n  program wrapped'", ["a % a comment that a program wrapped"]),
        ("\n  a, // why\n  b", ["a, // why\nb"]),
        (r'"a :- { p(\"b\") } > 1"', ['a :- { p("b") } > 1']),
    ],
)
def test_bodies(text, bodies):
    assert [body.text for body in read_text(f"{ONE}violation: {text}").property.bodies] == bodies


@pytest.mark.parametrize(
    "text",
    [
        "violation: §#count{X : p(X)} > 1",
        "violation: a, 2 < §#sum { X : p(X) }",
        "violation:\n  a,\n  §#count{X : p(X)} > 1",
        "violation:\n  - a\n  - §#count{X : p(X)} > 1",
        "rules:\n  # why\n  §#const n = 2.\n  p(n).",
        "rules: |\n    a.\n  §#defined b/1.",
    ],
)
def test_a_rule_cut_short_by_a_yaml_comment(text):
    assert_refused(ONE + text, "cuts the rule short")


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "spec"
    (folder / "lib").mkdir(parents=True)
    (folder / "dir.lp").mkdir()
    (folder / "lib" / "rules.lp").write_text("a.\r\n", "utf-16")
    (folder / "notes.txt").write_text("b.")
    (tmp_path / "outside.lp").write_text("c.")
    (folder / "link.lp").symlink_to(tmp_path / "outside.lp")
    (folder / "notes.lp").symlink_to(folder / "notes.txt")
    (folder / "up").symlink_to(tmp_path)
    return folder


def test_included_and_added_files(folder):
    (folder / "spec.yaml").write_text(ONE + "include: [lib/rules.lp, ./lib/rules.lp]")
    spec = with_rules(read_file(folder / "spec.yaml"), folder.parent / "outside.lp")
    assert [file.text for file in spec.property.files] == ["a.\n", "c."]
    assert str(spec.property.files[0].locate(1)) == f"{folder / 'lib' / 'rules.lp'}:1:2"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../outside.lp", "outside the spec's folder"),
        ("../missing.lp", "outside the spec's folder"),
        ("{outside}", "outside the spec's folder"),
        ("link.lp", "outside the spec's folder"),
        ("up/outside.lp", "outside the spec's folder"),
        ("notes.txt", "not an .lp file"),
        ("notes.lp", "not an .lp file"),
        ("dir.lp", "not a regular file"),
        ("lib/rule.lp", "does not exist; did you mean `rules.lp`?"),
    ],
)
def test_include_reads_only_lp_files_under_the_folder(folder, name, message):
    name = name.format(outside=folder.parent / "outside.lp")
    assert_refused(f"{ONE}include: §{name}", message, folder=folder)


def test_include_needs_a_folder():
    assert_refused(ONE + "include: §a.lp", "needs a spec that is a file")
