"""What exists for speed alone changes no result."""

import pytest

import pycause
from benchmarks import incidents, services, traces
from pycause.audit import deviants
from pycause.audit.blame import attribution, inert_actions
from pycause.audit.blame.attribution import Attributor
from pycause.audit.conformance import thread_monitor
from pycause.audit.conformance.lockstep import Lockstep
from pycause.audit.deviants import examine
from tests.audit.test_verdict_specs import SPECS


def answer(path):
    result = pycause.solve(pycause.load(path), causes=False)
    return result.threads, result.deviations, result.violations


def test_lockstep_explains_as_hypotheses_do(monkeypatch, tmp_path):
    paths = [*SPECS, traces.shop(300).write(tmp_path)]
    fast = list(map(answer, paths))
    monkeypatch.setattr(Lockstep, "through_reactions", lambda _, at, stop: (at, at + 1))
    monkeypatch.setattr(Lockstep, "through_requests", lambda _, agendas, at, stop: (at, at + 1))
    for path, expected in zip(paths, fast, strict=True):
        assert answer(path) == expected, path.name


def test_only_deviations_that_no_set_needs_are_called_inert(monkeypatch):
    proved = 0
    for path in SPECS:
        spec = pycause.load(path)
        monkeypatch.setattr(attribution, "_FEW", 100)
        attributor = Attributor(trials := examine(spec, pycause.Watcher()))
        members = attributor.members
        needed = {member for each in attributor.settled() for member in each.needed}
        for at in inert_actions.inert(
            trials.incident, [each.faults for each in members], trials.read
        ):
            assert members[at] not in needed, path.name
            proved += 1
    assert proved


@pytest.mark.parametrize(
    "view, block, is_inert",
    [(0, "stale", True), (9, "red", True), (1, "red", False), (1, "stale", False)],
)
def test_a_stray_vote_is_inert_if_it_can_count_for_nothing(view, block, is_inert, tmp_path):
    incident = incidents.amnesia(7)
    incident.records[0]["send"].update(view=view, block=block)  # Its receive shares the message.
    trials = examine(pycause.load(incident.write(tmp_path)), pycause.Watcher())
    stray = [each for each in trials.incident.deviations if each.step == 0]
    assert inert_actions.inert(trials.incident, [stray], trials.read) == [0] * is_inert


@pytest.mark.parametrize("fork", [incidents.amnesia, incidents.equivocation])
def test_a_fork_blames_its_culprits_and_clears_the_bystander(fork, tmp_path):
    incident = fork(19)
    threads, _, _ = answer(incident.write(tmp_path))
    verdicts = {name: each.verdict for name, each in threads.items()}
    assert {name for name in verdicts if verdicts[name] == "blamed"} == incident.culprits
    assert verdicts[incident.records[0]["thread"]] == "harmless"


@pytest.mark.parametrize("make", [*services.SERVICES.values(), traces.shop])
def test_the_benchmarks_have_their_culprits(make, tmp_path):
    incident = make(200)
    threads, _, _ = answer(incident.write(tmp_path))
    assert {name for name, each in threads.items() if each.verdict == "blamed"} == incident.culprits


def test_deviations_are_reported_before_their_thread_is_done(monkeypatch):
    monkeypatch.setattr(thread_monitor, "_BETWEEN_REPORTS", 100)
    monkeypatch.setattr(deviants, "_BETWEEN_REPORTS", 100)
    records = ["A: boom", *["-> A: ping", "A: pong"] * 200]
    norm = "loop:\n  ping = recv()\n  event(pong)"
    spec = {"messages": ["ping", "pong"], "threads": {"A": {"norm": norm}}, "records": records}
    heard = []

    class Listener(pycause.Watcher):
        def size(self, name, value):
            heard.append(value if name == "records" else None)

        def proved(self, result):
            heard.append([each.text for each in result.deviations])

    pycause.solve(pycause.load_dict({**spec, "violation": "event(_, _, boom)"}), watcher=Listener())
    assert 100 <= heard[0] < 200
    assert heard[1] == ["marked boom"]
