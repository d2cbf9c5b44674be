"""Any program with blocks gives a result or a pycause error, when it is read and when it is run."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

import pycause
from pycause.errors import SpecError
from pycause.language.syntax import Variable, statements_in, subterms
from pycause.spec.reading import read_text
from tests.spec.sketches import with_blocks
from tests.spec.test_fuzz import fuzz, soup, survives

NETWORKS = st.sampled_from(["synchronous", "buffered"])
TESTS = ["done", "n < 2", "m in seen", "m not in G", "table[m] == 1", "size(seen, pay(_)) > 0"]
HEADERS = [
    *(f"if {test}:" for test in [*TESTS, "m matches pay(a)"]),
    *(
        "for _ in G:",
        "for _ in range(two):",
        "for _ in range(0):",
        "if m matches pay(a):\n  write(n, a)",
        "while n < 2:\n  write(n, n + 1)",
    ),
]
ACTIONS = [
    *("write(done, true)", "insert(seen, m)", "delete(seen, m)", "put(table, m, n)", "event(hit)"),
    *("event(hit)", "assert m != shutdown", "pass", "stop", "break", "continue", "_ = n + 1"),
]
LOOSE = ["x = recv()", "x = 1", "send(G, x)", "send(a)", "for x in pair:", "else:", "case x:"]


def under(header, *lines):
    return "\n  ".join([header, *"\n".join(lines).split("\n")])


def programs(actions):
    def blocks(inner):
        body = st.lists(inner, min_size=1, max_size=3).map("\n".join)
        return st.one_of(
            st.builds(under, st.sampled_from(HEADERS), body),
            st.builds(lambda a, b: f"{under('if done:', a)}\n{under('else:', b)}", body, body),
            st.builds(
                lambda a, b: under("match m:", under("case pay(1):", a), under("case _:", b)),
                body,
                body,
            ),
        )

    block = st.recursive(st.sampled_from(actions), blocks, max_leaves=6)
    body = st.lists(block, min_size=1, max_size=3)
    return body.map(lambda lines: under("loop:", "m = recv()", *lines))


@fuzz
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", "", "  ", "  ", "    ", " ", "\t"]),
            st.sampled_from(
                [*HEADERS, *ACTIONS, *LOOSE, "", "if", "for", "case", "match", "for x in"]
            ),
            st.just("")
            | soup([*":,()[]=", "x", "in", "if", "range(", "G", "stop", "//", "1"], " "),
        ).map(" ".join),
        max_size=5,
    ),
    NETWORKS,
)
def test_any_lines(lines, network):
    survives(read_text, with_blocks("\n".join(["m = recv()", *lines]), network))


@fuzz
@given(programs(ACTIONS + LOOSE[:4]))
def test_no_variable_is_used_before_something_binds_it(text):
    with suppress(SpecError):
        bound = set()
        for statement in statements_in(read_text(with_blocks(text)).threads["A"].program):
            bound.update(statement.binds)
            parts = [part for term in statement.terms for part in subterms(term)]
            assert {part.name for part in parts if isinstance(part, Variable)} <= bound


@fuzz
@given(programs(ACTIONS), programs(ACTIONS), NETWORKS, st.integers(1, 3))
def test_any_program_is_solved(program, norm, network, messages):
    spec = {
        "network": network,
        "messages": ["pay(amount)", "shutdown"],
        "threads": {
            "G": {"members": 2, "program": "for i in (1, 2): send(A, pay(i))", "norm": "same"},
            "A": {
                "knows": {"two": 2},
                "store": {"n": 0, "done": False, "seen": [], "table": {}},
                "program": program,
                "norm": norm,
            },
        },
        "log": ["G1 -> A", "G2 -> A", "G1 -> A"][:messages],
        "violation": "event(_, _, hit)",
    }
    with suppress(pycause.LogError):
        result = pycause.solve(pycause.load_dict(spec))
        assert result.exact and result.complete
        assert bool(result.actual_causes) == result.violated
        assert all(result.threads[g].verdict != "blamed" for g in result.threads if g != "A")
