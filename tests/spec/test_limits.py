import pytest

from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.syntax import Literal
from pycause.spec.reading import read_dict, read_text
from tests.spec.sketches import statement, with_blocks, with_program

DEPTH = limits.MAX_TERM_DEPTH
NESTINGS = [
    lambda n: "hash(" * n + "1" + ")" * n,
    lambda n: "(" * n + "1" + ",)" * n,
    lambda n: "not " * n + "a",
    lambda n: "a" + " * a" * n,
    lambda n: "1 if a else " * n + "2",
]


@pytest.mark.parametrize("nested", NESTINGS)
def test_term_depth(nested):
    assert statement(nested(DEPTH)).operands == statement(nested(DEPTH)).operands
    for depth in (DEPTH + 1, 20_000):
        with pytest.raises(SpecError, match=f"limit of {DEPTH}"):
            statement(nested(depth))


def test_depth_on_the_left_of_operators_counts():
    with pytest.raises(SpecError, match=f"limit of {DEPTH}"):
        statement("(" * 40 + "a" + " * a + a == a)" * 40)


def test_chained_comparisons_cannot_double_a_term_again_and_again():
    with pytest.raises(SpecError, match="chains of comparisons"):
        statement("(1 < " * 14 + "a" + " < 2)" * 14)


@pytest.mark.parametrize("operator", ["+", "-", "and", "or", "<", ","])
def test_long_chains_are_flat(operator):
    (term,) = statement(f" {operator} ".join(["a"] * 5000)).operands
    assert len(term.arguments) == 5000 - (operator == "<")


def test_integers():
    assert statement("1" + "0" * 5000).operands == (Literal(10**5000),)
    assert read_dict({"threads": {"A": {"program": 10**5000}}}).threads["A"].program[
        0
    ].operands == (Literal(10**5000),)
    for digits in (40_000, 1_000_000):
        with pytest.raises(SpecError, match="larger than the limit"):
            statement("9" * digits)
    with pytest.raises(SpecError, match="larger than the limit"):
        read_text(with_program("").replace("cell: 0", f"cell: {'9' * 30_000} * {'9' * 30_000}"))


@pytest.mark.parametrize("opener", ["[", "{a: ", "- "])
def test_yaml_depth(opener):
    with pytest.raises(SpecError, match=f"limit of {limits.MAX_YAML_DEPTH}"):
        read_text(opener * 200)


@pytest.mark.parametrize("shape", ["[{0}, {0}]", "{{<<: [{0}, {0}]}}"])
def test_alias_expansion(shape):
    text = f"x-0: &a0 {{k: {'v' * 10_000}}}\n" + "".join(
        f"x-{n + 1}: &a{n + 1} {shape.format(f'*a{n}')}\n" for n in range(60)
    )
    with pytest.raises(SpecError, match="aliases expand"):
        read_text(text)


def test_file_size():
    with pytest.raises(SpecError, match="larger than the limit"):
        read_text(b"#" * (limits.MAX_FILE_BYTES + 1))


def test_python_data_that_holds_itself():
    data = {}
    data["threads"] = data
    with pytest.raises(SpecError, match="nest beyond"):
        read_dict(data)


def test_block_depth():
    def nested(depth):
        return with_blocks(
            "".join(" " * n + "loop:\n" for n in range(depth)) + " " * depth + "stop"
        )

    assert read_text(nested(limits.MAX_BLOCK_DEPTH)).threads["A"].program
    for depth in (limits.MAX_BLOCK_DEPTH + 1, 1500):
        with pytest.raises(SpecError, match=f"limit of {limits.MAX_BLOCK_DEPTH}"):
            read_text(nested(depth))


def test_a_long_chain_of_elif_is_flat():
    text = "if done: stop\n" + "elif done: stop\n" * 2000
    assert len(read_text(with_blocks(text)).threads["A"].program[0].arms) == 2001


@pytest.mark.parametrize("count", [limits.MAX_MEMBERS + 1, "9" * 5000])
def test_members(count):
    with pytest.raises(SpecError, match=f"limit of {limits.MAX_MEMBERS:,}"):
        read_text(f"threads: {{V: {{members: {count}}}}}")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (f"for i in range(0, {limits.MAX_PASSES + 1}): pass", limits.MAX_PASSES),
        (f"for i in range(-{'9' * 5000}, 0): pass", limits.MAX_PASSES),
        ("for i in range(1000):\n for _ in range(1000): recv()", limits.MAX_WRITTEN_OUT),
        (
            "for x0 in (1,):\n"
            + "".join(f"{' ' * n}for x{n} in ((x{n - 1}, x{n - 1}),):\n" for n in range(1, 25))
            + " " * 25
            + "pass",
            limits.MAX_ELEMENT_SIZE,
        ),
    ],
    ids=["range", "huge range", "product", "doubling"],
)
def test_loops_written_out(text, limit):
    with pytest.raises(SpecError, match=f"limit of {limit:,}"):
        read_text(with_blocks(text))


@pytest.mark.parametrize(
    "program",
    [
        "[send(V, self)]",
        f"[{'send(self), ' * 30}]",
        '"for i in range(20):\\n for j in range(i): pass"',
    ],
)
def test_all_that_is_written_out_counts(program, monkeypatch):
    text = f"threads: {{V: {{members: 20, program: {program}}}}}"
    assert len(read_text(text).threads) == 20
    monkeypatch.setattr("pycause.language.parser.statements.MAX_WRITTEN_OUT", 300)
    with pytest.raises(SpecError, match="limit of 300"):
        read_text(text)
