"""Fair, Complete and Faithful, on simulated systems with faults of each kind."""

import random

import pytest

import pycause
from pycause.audit.blame.replay import Replay
from pycause.audit.deviants import examine
from tests.audit.simulation import FAULTS, Simulation

SEEDS = range(15)
MIXES = [(kind,) for kind in FAULTS] + [FAULTS[:2], FAULTS[2:], FAULTS]


def audited(simulation, records=None):
    return pycause.solve(pycause.load_dict(simulation.spec(records)), causes=False)


def verdicts(result):
    return {name: each.verdict for name, each in result.threads.items()}


def test_a_healthy_run_has_no_violation_and_no_deviation():
    for seed in range(60):
        result = audited(Simulation(seed))
        assert (result.violated, result.deviations, result.cautions) == (False, (), ()), seed


@pytest.mark.parametrize("faults", MIXES, ids="-".join)
def test_only_the_faulty_are_accused_and_one_of_them_is(faults):
    violations = 0
    for seed in range(80 if faults == ("late",) else 35):
        simulation = Simulation(seed, faults)
        result = audited(simulation)
        accused = {name for name, each in verdicts(result).items() if each in ("blamed", "unknown")}
        assert {each.thread for each in result.deviations} <= simulation.struck, seed
        assert accused <= simulation.struck, seed
        assert all(each.blamed or each.unknown for each in result.violations), seed
        violations += result.violated
    assert violations


@pytest.mark.parametrize("faults", [(), *MIXES], ids="-".join)
def test_a_replay_with_nothing_repaired_gives_the_records_back(faults):
    for seed in SEEDS:
        trials = examine(pycause.load_dict(Simulation(seed, faults).spec()), pycause.Watcher())
        incident = trials.incident
        replay = Replay(
            trials.baseline, (), only=incident.order
        )  # So every norm runs from its start.
        assert replay.order == list(incident.order), seed
        assert [replay.steps[step] for step in replay.order] == [
            incident.steps[step] for step in incident.order
        ], seed


@pytest.mark.parametrize("faults", MIXES[-3:], ids="-".join)
def test_a_replay_that_starts_where_it_differs_equals_one_from_the_start(faults):
    for seed in SEEDS:
        trials = examine(pycause.load_dict(Simulation(seed, faults).spec()), pycause.Watcher())
        incident = trials.incident
        some = frozenset(
            each for each in incident.deviations if random.Random(each.step).random() < 0.5
        )
        lazy, whole = (
            Replay(trials.baseline, some),
            Replay(trials.baseline, some, only=incident.order),
        )
        assert [lazy.steps[s] for s in lazy.order] == [whole.steps[s] for s in whole.order], seed


@pytest.mark.parametrize("faults", MIXES[-3:], ids="-".join)
def test_shuffling_whole_threads_changes_no_verdict(faults):
    for seed in SEEDS:
        simulation = Simulation(seed, faults)
        names = [node.name for node in simulation.nodes]
        random.Random(seed).shuffle(names)
        shuffled = sorted(simulation.records, key=lambda record: names.index(record["thread"]))
        assert verdicts(audited(simulation, shuffled)) == verdicts(audited(simulation)), seed
