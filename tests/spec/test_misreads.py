"""Text that has a meaning, but not the one that its author saw in it."""

from pathlib import Path

import pytest

from pycause.document.decoding import decode
from pycause.language import limits
from pycause.spec.reading import read_file, read_text
from tests.spec.sketches import assert_refused, assert_warned, with_program

ROOT = Path(__file__).parents[2]
THREAD = "threads:\n  A:\n    program: x = recv()\n    "
ONE = "threads: {A: {program: ''}}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("half = a§ // 2", "`/` divides"),
        ("half = (a + b)§//c", "`/` divides"),
        ("half = a§ // (b - 1) + 1  # rounded", "`/` divides"),
        ("half = a§ // size(set)", "`/` divides"),
        ("assert a > b§ // 2 and c > 0", "`/` divides"),
        ("x = §1,000", "two integers"),
        ("send(B, §12,500)", "two integers"),
        ("event(paid(§1,000))", "two integers"),
        ("§a == pwd", "put `assert` before it"),
    ],
)
def test_warnings_in_a_program(line, message):
    assert_warned(with_program(line), message)


@pytest.mark.parametrize(
    "line",
    [
        "x = a + b // the total",
        "x = a // 2nd try",
        "x = a // 3 times as much",
        "x = a // unchanged",
        "x = a //",
        "x = hash(a) // b",
        "x = recv() // 2",
        "x = (1, 500)",
        "x = (1,5)",
        "x = (0,100)",
        "x = seal(1,500)",
        'x = "1,000"',
    ],
)
def test_lines_that_mean_what_they_say(line):
    assert read_text(with_program(line)).warnings == ()


def test_a_repeated_line_is_warned_of_each_time():
    assert len(read_text(with_program("a // 2\n" * 4)).warnings) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("store:\n      n: §1,000", "two integers"),
        ("store:\n      n: §12,50", "two integers"),
        ("store:\n      n: pk((§1,000))", "two integers"),
        ("store: {s: [§1,000]}", "two integers"),
        ("domains: {x: [5, §2,500]}", "two integers"),
        ("knows: [limit: §1,000]", "two integers"),
        ("store: {n: 9§ // 2}", "`/` divides"),
        *((f"store: {{n: §{text}}}", "in digits") for text in ("1_000", "1'000", "1.000.000")),
        *((f"store: {{n: §{text}}}", "decimal") for text in ("1e6", "0xFF", "2^8")),
        *(
            (f"knows: {{a: 9, b: §{text}}}", "integers alone")
            for text in ("a // 2", "a % 2", "2*a")
        ),
        ("store: {n: §9/2}", "to divide"),
        ("knows: [§pin:1234]", "`name: value`"),
        ("knows: §pin:1234", "`name: value`"),
        ("knows: [§pin = 1234]", "`name: value`"),
        ("store:\n      owners:\n        §door:ann", "`name: value`"),
        ("knows: [§uid pwd]", "commas"),
        ("knows:\n      §-uid\n      -pwd", "space after its `-`"),
        ("norm: §A", "one statement, which does nothing"),
    ],
)
def test_warnings_in_a_thread(text, message):
    assert_warned(THREAD + text, message)


def test_warnings_in_constants():
    assert_warned(ONE + "constants: [§limit=5]", "`name: value`")
    assert_warned(ONE + "constants: [§open closed]", "commas")


@pytest.mark.parametrize(
    "text", ["'pin:1234'", "https://example.org", "1.10", "10:30", "any text", "web-1", "(1, 500)"]
)
def test_values_that_mean_what_they_say(text):
    assert read_text(THREAD + f"store: {{c: {text}, s: [1, 500]}}").warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((THREAD + f"norm: §{flag}", "`same` or `none`") for flag in ("true", "False", "0", "no")),
        (THREAD + "store: {n:0§}", "space after the `:`"),
        (THREAD + "store:\n      §n:0", "space after the `:`"),
        (THREAD + "§norm:same\n", "space after the `:`"),
        ("threads: {A: {program: '', §norm:same}}", "space after the `:`"),
        (with_program("send(B, a§ // 2)"), "`/` divides"),
        ("x-a: &a {norm: none, §norm: same}\nthreads: {A: {<<: *a}}", "duplicate key"),
        ("x-a: &a {norm: none, §Norm: same}\nthreads: {A: {<<: [{<<: *a}]}}", "duplicate key"),
        (THREAD + "store: {<<: {n: 1, §n: 2}}", "duplicate key"),
        (THREAD + "<<: {norm: none}\n    §<<: {norm: same}", "duplicate key `<<`"),
        (THREAD + "store: {t: {§<<: shift}}", "takes a mapping"),
    ],
)
def test_refusals(text, message):
    assert_refused(text, message)


def test_merges_that_agree():
    thread = read_text(THREAD + "<<: {norm: none}\n    '<<': {knows: [k]}").threads["A"]
    assert (thread.norm, thread.knows) == ((), {"k": "k"})


def test_a_quoted_merge_key_is_a_key():
    thread = read_text(THREAD + 'store: {t: {"<<": shift}}').threads["A"]
    assert thread.tables == {"t": {"<<": "shift"}}


@pytest.mark.parametrize("encoding", ["Shift_JIS", "EUC-JP", "ISO-2022-JP", "GB18030"])
@pytest.mark.parametrize("head", ['<?xml version="1.0" encoding="{}"?>', "# -*- coding: {} -*-"])
def test_a_declared_encoding_is_used_unless_the_file_was_saved_as_utf8(head, encoding):
    text = head.format(encoding) + "\n鍵、認証。"
    assert decode(text.encode(encoding), "f").text == decode(text.encode(), "f").text == text


@pytest.mark.parametrize("encoding", ["UTF-16", "no-such", "hex", "unicode_escape"])
def test_a_declaration_that_cannot_be_true_is_ignored(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>é\\n'
    assert decode(text.encode("cp1252"), "f").text == text


def test_the_last_warning_says_that_there_may_be_more():
    warnings = read_text(with_program("a // 2\n" * 2 * limits.MAX_WARNINGS)).warnings
    assert len(warnings) == limits.MAX_WARNINGS + 1
    assert "more warnings" in warnings[-1]


@pytest.mark.parametrize(
    "functions",
    [
        "§exp(exp(g, x), y) = exp(exp(g, y), x)",
        "exp(b, e), §exp(exp(g, x), y) = exp(exp(g, y), x)",
        "§xor(a, b) == xor(b, a)",
        "xor(a, b), §xor(a, a) = 0",
        "§enc(k, enc(l, m)) = m",
        "§(g ^ x) ^ y = (g ^ y) ^ x",
    ],
)
def test_equations_point_to_the_recipes(functions):
    assert_refused(f"{ONE}constants: [g]\nfunctions: [{functions}]", "#diffie-hellman-and-xor")


def with_secrets(program, knows="[]", other="send(sig(sk(self), 1))"):
    return (
        f"functions: [private k(a, b)]\nthreads:\n  B: {{program: '{other}'}}\n"
        f"  A:\n    knows: {knows}\n    program: [c = recv(), {program}]"
    )


@pytest.mark.parametrize(
    ("program", "secret"),
    [
        ("§m = dec(sk(B), c)", "sk(B)"),
        ("§send(sig(sk(B), c)), send(sk(B))", "sk(B)"),
        ("§key = sk(B)", "sk(B)"),
        ("§assert dec(sk(B), c) == 1", "sk(B)"),
        ("§assert c matches enc(pk(B), m)", "sk(B)"),
        ("§send(senc(k(A, B), c))", "k(A, B)"),
    ],
)
def test_a_private_term_that_the_thread_cannot_know(program, secret):
    assert_warned(with_secrets(program), f"`A` uses `{secret}`")


@pytest.mark.parametrize(
    "text",
    [
        with_secrets("dec(sk(self), c), dec(sk(A), c), dec(sk(c), c)"),
        with_secrets("dec(sk(B), c)", knows="[sk(B)]"),
        with_secrets("dec(sk(B), c)", other="send(enc(pk(A), sk(self)))"),
        with_secrets("sk(B) = recv(), dec(sk(B), c)"),
        with_secrets("assert c matches sig(sk(B), m), assert c == sig(sk(B), 1)"),
        with_secrets("assert c matches enc(pk(B), 1), event(wanted(sk(B)))"),
    ],
)
def test_private_terms_that_it_may_know_or_only_checks(text):
    assert read_text(text).warnings == ()


def test_the_bundled_specs_give_no_warning():
    assert [w for path in ROOT.glob("specs/*.yaml") for w in read_file(path).warnings] == []
