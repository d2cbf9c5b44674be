"""Limits, Ctrl-C and crashes: the work stops, what was proved is kept, and no process stays."""

import json
import os
import signal
import threading

import pytest

import pycause
from pycause.supervision.isolation import Job, Limits, supervise

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

ENDLESS = """\
threads:
  A: {program: "send(1)"}
  B: {program: "recv()"}
log: [A.1 -> B.1]
rules: |
  p(a).
  p(f(X)) :- p(X).
violation: sent(_, _, X), p(X)
"""
LIMITS = Limits(seconds=60)


class Doing(Job):
    def __init__(self, action):
        self.action, self.heard = action, []

    def work(self, post):
        post("hear", os.getpid())
        return self.action(post)

    def hear(self, news):
        self.heard.append(news)


def run(action, limits=LIMITS):
    [job] = supervise([Doing(action)], limits)
    return job


def forever(post):
    threading.Event().wait()


def gone(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_large_messages_arrive_whole_and_in_order():
    job = run(lambda post: [post("hear", letter * 300_000) for letter in "ab"])
    assert job.heard[1:] == ["a" * 300_000, "b" * 300_000]
    assert job.answer == [None, None]
    assert gone(job.heard[0])


def test_the_memory_limit_keeps_what_was_posted():
    job = run(lambda post: (b"x" * 200 * 2**20, forever(post)), Limits(60, 50))
    assert job.stop == "memory"
    assert gone(job.heard[0])


def test_a_killed_child_becomes_an_error():
    job = run(lambda post: os.kill(os.getpid(), signal.SIGKILL))
    assert isinstance(job.error, pycause.SolverError)
    assert "crashed" in job.error.message


def test_a_bug_becomes_an_error():
    assert "internal error, ZeroDivisionError" in run(lambda post: 1 / 0).error.message


def test_ctrl_c_stops_the_running_jobs_and_drops_the_rest():
    jobs = [Doing(forever) for _ in range(3)]

    def press():
        if jobs[0].heard and jobs[1].heard:
            raise KeyboardInterrupt

    assert [job.stop for job in supervise(jobs, LIMITS, 2, press)] == ["interrupt"] * 2
    assert all(gone(job.heard[0]) for job in jobs[:2])


def test_without_fork_a_late_job_is_abandoned(monkeypatch):
    monkeypatch.delattr(os, "fork")
    release = threading.Event()
    assert run(lambda post: 7).answer == 7
    assert run(lambda post: release.wait(), Limits(0.1)).stop == "time"
    release.set()


@pytest.mark.parametrize(
    ("flags", "reason"), [("--timeout 0.5", "time limit"), ("--memory-limit 80M", "memory limit")]
)
def test_an_endless_rule_is_stopped(cli, flags, reason):
    done = cli("solve", "-", "--format", "json", *flags.split(), input=ENDLESS)
    answer = json.loads(done.stdout)
    assert done.returncode == 3
    assert (answer["violated"], answer["complete"], answer["cause_count"]) == (None, False, None)
    assert reason in done.stderr
    assert reason in answer["notes"][-1]


def test_the_api_stops_an_endless_rule():
    result = pycause.solve(pycause.load_text(ENDLESS), timeout=0.5)
    assert (result.violated, result.stopped, result.complete) == (None, True, False)
    assert "time limit of 0.5 s" in result.notes[-1]


def reading(cli):
    """A `solve` whose child is sure to be reading its spec, and the open end of that spec."""
    os.mkfifo(cli.folder / "slow.yaml")
    process = cli.start(
        "solve",
        "slow.yaml",
        "--format",
        "json",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return process, open(cli.folder / "slow.yaml", "w")


def test_ctrl_c_while_reading(cli):
    process, spec = reading(cli)
    with process, spec:
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "pycause: stopped by Ctrl-C\n")
    assert json.loads(out)["violated"] is None


def test_the_child_ends_when_its_parent_is_killed(cli):
    process, spec = reading(cli)
    with process, spec:
        process.kill()
        # The child shares the parent's standard output, which ends only when both are gone.
        assert process.communicate(timeout=60) == ("", "")
