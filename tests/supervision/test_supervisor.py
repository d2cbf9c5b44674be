"""Limits, Ctrl-C and crashes: the work stops, what was proved is kept, and no process stays."""

import json
import os
import signal
import sys
import threading
from functools import partial

import pytest

import pycause
from pycause.process.jobs import OUT_OF_MEMORY, Job, Limits, stop_reason
from pycause.process.supervisor import supervise
from pycause.process.worker import is_lack_of_memory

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


@pytest.fixture(params=["fork", "spawn"])
def start(request, monkeypatch):
    if request.param == "spawn":
        monkeypatch.delattr(os, "fork")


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


def chatter(post):
    return [post("hear", letter * 300_000) for letter in "ab"]


def allocate(post):
    return b"x" * 200 * 2**20, forever(post)


def die(post):
    os.kill(os.getpid(), signal.SIGKILL)


def divide(post):
    return 1 / 0


def refused_by_python(post):
    raise MemoryError


def refused_by_the_solver(post):
    os.write(2, b"terminate called after throwing an instance of 'std::bad_alloc'")
    die(post)


def gone(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_large_messages_arrive_whole_and_in_order(start):
    job = run(chatter)
    assert job.heard[1:] == ["a" * 300_000, "b" * 300_000]
    assert job.answer == [None, None]
    assert gone(job.heard[0])


def test_the_memory_limit_keeps_what_was_posted(start):
    job = run(allocate, Limits(60, 50))
    assert job.stop == "memory"
    assert gone(job.heard[0])


def test_a_killed_child_becomes_an_error(start):
    job = run(die)
    assert isinstance(job.error, pycause.SolverError)
    assert "crashed" in job.error.message


def exit_in_silence(post):
    os._exit(1)


def test_a_child_that_cannot_say_why_it_ends_under_a_cap_lacks_memory(monkeypatch):
    assert "crashed" in run(exit_in_silence).error.message
    monkeypatch.setattr("pycause.process.children.is_capped", lambda: True)
    job = run(exit_in_silence)
    assert (job.error, job.stop) == (None, OUT_OF_MEMORY)


def test_a_bug_becomes_an_error(start):
    assert "internal error, ZeroDivisionError" in run(divide).error.message


def test_ctrl_c_stops_the_running_jobs_and_drops_the_rest(start):
    jobs = [Doing(forever) for _ in range(3)]

    def press():
        if jobs[0].heard and jobs[1].heard:
            raise KeyboardInterrupt

    assert [job.stop for job in supervise(jobs, LIMITS, 2, press)] == ["interrupt"] * 2
    assert all(gone(job.heard[0]) for job in jobs[:2])


def test_a_time_limit_ends_the_child(start):
    job = run(forever, Limits(0.1))
    assert job.stop == "time"
    assert all(map(gone, job.heard))


@pytest.mark.parametrize("action", [refused_by_python, refused_by_the_solver])
def test_lack_of_memory_is_no_crash_and_not_the_limit(start, action):
    limits = Limits(60, 4000)
    assert stop_reason(run(action, limits).stop, limits) == "lack of memory"


def test_the_memory_limit_is_named_when_the_host_reaps_its_children(start):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert run(allocate, Limits(60, 50)).stop == "memory"
    finally:
        signal.signal(signal.SIGCHLD, before)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the cap")
def test_the_systems_cap_on_memory_is_named(cli):
    import resource

    cli.write("large.yaml", ENDLESS.replace("p(a).", "p((1..500, 1..500, 1..500))."))
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (300 * 2**20,) * 2)
    done = cli("solve", "large.yaml", preexec_fn=cap)
    assert (done.returncode, done.stderr) == (3, "pycause: stopped by lack of memory\n")


@pytest.mark.parametrize("is_capped", [True, False])
@pytest.mark.parametrize("said", ["", "no message", "error in callback"])
def test_what_clingo_says_when_a_callback_has_no_memory(said, is_capped, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError(said)

    monkeypatch.setattr("clingo.Control.ground", fail)
    monkeypatch.setattr("pycause.process.worker.is_capped", lambda: is_capped)
    with pytest.raises(pycause.PycauseError, match="could not ground") as raised:
        pycause.solve(pycause.load_text(ENDLESS))
    assert is_lack_of_memory(str(raised.value)) == is_capped


def test_closed_standard_streams_do_not_take_the_pipe(cli):
    done = cli("solve", "notaries.yaml", "-o", "out.json", preexec_fn=lambda: os.closerange(0, 3))
    assert (done.returncode, json.loads(cli.read("out.json"))["cause_count"]) == (0, 3)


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
