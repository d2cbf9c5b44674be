"""What the steps of a cause hand on to each other."""

from pathlib import Path

import pycause
from pycause.blame.step_roles import roles
from pycause.runs.dataflow import Flow, Point

AUDITS = Path(__file__).parent.parent / "audits"


def solved(name):
    return pycause.solve(pycause.load(AUDITS / f"{name}.yaml"))


def way_on(name, label):
    """Each use from the step to the end, in the first firm cause."""
    result = solved(name)
    steps = {step.label: at for at, step in enumerate(result.run.steps)}
    flow = Flow(result.run, {steps[each] for each in result.firm_causes[0].steps})
    first = result.run.steps[steps[label]].actions[0]
    point, found = Point(first.thread, first.position), []
    while use := flow.onward.get(point):
        found.append((use.how, use.name, flow.statement(use.user).text))
        point = use.user
    return found


def test_a_buffered_message_leads_through_a_test_and_a_store_read():
    assert way_on("buffered-vote", "Judge1.2") == [
        ("sends", None, "reply = recv(judge)"),
        ("binds", "judge", "insert(votes, judge)"),
        ("changes", "votes", "while size(votes) < 2"),
        ("guards", None, "event(paid(900))"),
    ]


def test_checks_of_finished_rounds_are_not_in_the_flow():
    result = solved("rounds-stand-alone")
    kept = {at for at, s in enumerate(result.run.steps) if s.label in result.firm_causes[0].steps}
    flow = Flow(result.run, kept)
    checks = [flow.statement(point).text for point in flow.onward if point not in flow.steps]
    assert sorted(checks) == ["assert amount != 0", "case pay(amount)", "case shutdown"]


def test_a_receive_informs_an_off_norm_send():
    assert way_on("lowe-as-told", "Alice.4->Eve.5")[0][0] == "informs"


def test_a_step_that_only_a_firm_cause_has():
    found = roles(solved("lifted-safeguard"))
    assert found["Mallory.1->Vault.2"] == found["Vault.3"] == "firm"
    assert (found["Vault.1"], found["Vault.5"]) == ("enabler", "cause")
