import pytest

from pycause.errors import SpecError
from pycause.language.syntax import Constructor
from pycause.language.values import compound
from pycause.spec.reading import read_dict, read_file, read_text
from tests.spec.sketches import assert_refused, meaning, written

ONE = "threads: {A: {program: ''}}\n"


def thread(text):
    return read_text(f"threads:\n  A:\n    program: x = recv()\n    {text}").threads["A"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("no", "no"),
        ("on", "on"),
        ("null", "null"),
        ("010", 10),
        ("-3", -3),
        ("2 * 50 - 7 / 2", 97),
        ("1.10", "1.10"),
        ("1:10", "1:10"),
        ("2024-01-31", "2024-01-31"),
        ("ann@example.org", "ann@example.org"),
        ('"any text"', "any text"),
        ("“any text”", "any text"),
        ("""'"1"'""", "1"),
        ('""', ""),
        ("sk(self)", compound("sk", ("A",))),
        ('hash(a, "b, c")', compound("hash", ("a", "b, c"))),
        ("(a, (1,))", compound("", ("a", compound("", (1,))))),
    ],
)
def test_values_are_read_as_text_wherever_they_stand(text, value):
    found = thread(f"store: {{c: {text}, s: [{text}, {text}], t: {{{text}: {text}}}}}")
    assert (found.cells, found.sets, found.tables) == (
        {"c": value},
        {"s": (value,)},
        {"t": {value: value}},
    )
    assert thread(f"knows:\n      k: {text}").knows == {"k": value}
    assert thread(f"domains:\n      x:\n      - {text}").domains == {"x": (value,)}


@pytest.mark.parametrize(
    "text", ["[a, b, m: hash(a, b)]", "{a: a, b: b, m: 'hash(a, b)'}", "[a, {b: b, m: hash(a, b)}]"]
)
def test_knows(text):
    assert thread(f"knows: {text}").knows == {"a": "a", "b": "b", "m": compound("hash", ("a", "b"))}


def test_knows_takes_bare_names_and_unnamed_terms():
    assert thread("knows: a, b").knows == {"a": "a", "b": "b"}
    assert list(thread("knows: [sk(B)]").knows.values()) == [compound("sk", ("B",))]


def test_norms():
    assert thread("").norm is None
    assert thread("norm: None").norm == thread("norm: ''").norm == ()
    for spelling in ("same", "Same.", "ｓａｍｅ"):
        assert [s.text for s in thread(f"norm: {spelling}").norm] == ["x = recv()"]


def test_functions_in_any_order():
    spec = read_text(
        ONE + "constants: [ok]\nfunctions: [check(k(a, _), a, ok) = (a, true), private k(a, b)]"
    )
    check = spec.destructors["check"]
    assert list(map(written, (*check.patterns, check.result))) == [
        "k(?a ?)",
        "$a",
        "ok",
        "($a true)",
    ]
    assert spec.constructors["k"] == Constructor("k", 2, private=True)
    assert spec.constructors["sk"].private


def test_constants_do_not_reach_into_built_in_rules():
    spec = read_text(ONE + "constants: [m, k, x]")
    assert list(map(written, spec.destructors["sdec"].patterns)) == ["?k", "senc($k ?m)"]


def test_own_keys_override_merged_ones_and_earlier_merges_later_ones():
    spec = read_text(
        "x-a: &a {program: '1', norm: same}\nx-b: &b {program: '2', norm: none, knows: [k]}\n"
        "threads:\n  A: {PROGRAM: '3', <<: [*a, *b]}"
    )
    found = spec.threads["A"]
    assert (found.program[0].text, found.norm, found.knows) == ("3", found.program, {"k": "k"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("§", "the spec is empty"),
        ("§- a", "expected a spec"),
        ("§name: x", "no `threads`"),
        (ONE + "format: §2\nnovel: 1", "reads format 1"),
        (ONE + "§voilation: a", "did you mean `violation`?"),
        (ONE + "§norm: same", "belongs under a thread"),
        (ONE + "log: []\n§LOG: []", "duplicate key `LOG`, first used on line 2"),
        (ONE + "---\n§name: x", "second YAML document"),
        (ONE + "name: §!!python/object x", "YAML tag"),
        (ONE + "name: §*x", "no anchor `&x`"),
        (ONE + "name: &x [§*x]", "inside what it stands for"),
        (ONE + 'name: §"a\\0"', "NUL"),
        (ONE + 'name: §"abc', "never closed"),
        (ONE + "violation: a §: b", "write `|` after the key"),
        ("threads:\n§\tA: 1", "not tabs"),
        (ONE + "constants: [§f(a)]", "under `functions`"),
        (ONE + "constants: [§self]", "reserved"),
        (ONE + "functions: [§nonce(a)]", "reserved"),
        (ONE + "functions: [§enc(a)]", "built in"),
        (ONE + "functions: [§f()]", "at least one argument"),
        (ONE + "functions: [f(a), §f(a, b)]", "declared twice"),
        (ONE + "functions: [f(a) = §b]", "unknown name `b`"),
        (ONE + "functions: [f(a) = §a + 1]", "constructors alone"),
        (ONE + "functions: [f(§g(a)) = a]", "unknown function `g`"),
        (ONE + "functions: [§private f(a) = a]", "only a constructor"),
        ("threads: {A: {program: ''}, §A: {program: ''}}", "duplicate key"),
        ("threads: {A: {program: ['1: recv()', '§1: recv()']}}", "used twice"),
        ("threads: {§self: {program: ''}}", "reserved"),
        ("threads: {§a->b: {program: ''}}", "cannot name a thread"),
        ("threads: {§A: {norm: same}}", "has no `program`"),
        ("threads: {A: {§progam: ''}}", "did you mean `program`?"),
        ("threads: {A: {program: '', §log: []}}", "belongs at the top level"),
        ("threads: {A: {program: '', norm: §null}}", "leave `norm` out"),
        ("threads: {A: {program: '', knows: [k, §k: 1]}}", "two values"),
        ("threads: {A: {program: '', knows: {k: §f(a)}}}", "unknown function"),
        ("threads: {A: {program: '', knows: {k: §dec(a, b)}}}", "a value is built from"),
        ("threads: {A: {program: '', store: {k: §1 / 0}}}", "divides by zero"),
        ("threads: {A: {program: '', store: {t: {1: a, §01: b}}}}", "duplicate key `1`"),
        ("threads: {A: {program: '', store: {s: [§[1, 2]]}}}", "a tuple is written"),
        ("threads:\n  A:\n    program: ''\n    store:\n      s:§\n", "`[]` for a set"),
        ("threads: {A: {program: vote = 1, domains: {§vot: [1]}}}", "did you mean `vote`?"),
        ("threads: {A: {program: x = 1, domains: {x: §[]}}}", "is empty"),
        ("threads: {A: {program: x = 1, domains: {x: §1}}}", "a list of values"),
        ("threads: {A: {program: assert 1 matches x, domains: {§x: [1]}}}", "never erased"),
    ],
)
def test_refusals(text, message):
    assert_refused(text, message)


def test_python_data():
    data = {"threads": {"A": {"program": [{3: "x = 1"}], "store": {"a": True, "t": {-1: 2**40}}}}}
    text = "threads: {A: {program: '3: x = 1', store: {a: true, t: {-1: 1099511627776}}}}"
    assert meaning(read_dict(data)) == meaning(read_text(text))


def test_python_floats_have_lost_their_spelling():
    with pytest.raises(SpecError, match="not float"):
        read_dict({"name": 1.10})


def test_unreadable_files(tmp_path):
    with pytest.raises(SpecError, match="no such file"):
        read_file(tmp_path / "missing.yaml")
    with pytest.raises(SpecError, match="cannot read"):
        read_file(tmp_path)


def test_a_comment_between_quotes_ends_with_its_line():
    spec = read_text("threads:\n  A:\n    program: 'x = recv() // first\n      assert x == 1'")
    assert [each.kind for each in spec.threads["A"].program] == ["recv", "assert"]


@pytest.mark.parametrize(
    ("marked", "hint"),
    [
        ("threads: {A: {program: '', norm: §sme}}", "did you mean `same`"),
        ("threads: {A: {program: who = recv(), domains: {§woh: [1]}}}", "did you mean `who`"),
        ('threads:\n  A:\n    program:\n    - send(§"a #1")', "start of a comment"),
        ("§<scyther>\n</scyther>", "`pycause import`"),
    ],
)
def test_slips_get_a_hint(marked, hint):
    assert_refused(marked, hint)
