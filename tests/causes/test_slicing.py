"""Steps that no rule can use are set aside, and no others."""

import pytest

import pycause
from benchmarks.families import busy_server

ROLE = 'contains("Server", "P", (R, K))'


class Sizes(pycause.Watcher, dict):
    def size(self, name, count):
        self[name] = count


def solve(violation, rules):
    sizes = Sizes()
    spec = {**busy_server(8).spec, "violation": violation, "rules": rules}
    result = pycause.solve(pycause.load_dict(spec), watcher=sizes)
    return [cause.steps for cause in result.actual_causes], sizes["steps that may matter"]


@pytest.mark.parametrize(
    ("violation", "rules"),
    [
        (f"{ROLE}, not allowed(R)", "allowed(guest)."),
        (f"{ROLE}, guarded(R)", "guarded(admin; root)."),
        (f"{ROLE}, (R, K) != (guest, K)", ""),
        ("role(R), R != guest", f"role(R) :- {ROLE}."),
        ("holder(is(admin))", f"holder(is(R)) :- role(R). role(R) :- {ROLE}."),
    ],
)
def test_harmless_clients_are_set_aside(violation, rules):
    assert solve(violation, rules) == ([("Mallory.1->Server.7", "Server.8")], 2)


def test_a_list_that_the_trace_adds_to_sets_nothing_aside():
    rules = 'guarded(root). guarded(admin) :- ran("Server", 2).'
    causes, steps = solve(f"{ROLE}, guarded(R)", rules)
    assert (causes, steps) == ([("Server.2", "Mallory.1->Server.7", "Server.8")], 8)


def test_facts_that_each_prevent_the_violation_are_not_both_left_out():
    spec = {
        "threads": {"A": {"knows": ["A"], "program": "event(met(A))"}},
        "log": ["A.1"],
        "violation": "event(_, _, met(X)), other(X)",
        "rules": "other(X) :- event(_, _, met(X)), not thread(X), not initially(X, X).",
    }
    assert pycause.solve(pycause.load_dict(spec)).violated is False
