"""In a threaded program, and without `fork`, the limits work through a new interpreter."""

import json
import os
import select
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import pycause
from pycause.language.values import compound
from pycause.process import pickling
from pycause.process.forking import can_fork
from pycause.results.result import Formula, Result
from tests.conftest import ROOT
from tests.importers.traces import document, lowe
from tests.supervision.test_supervisor import ENDLESS

NOTARIES = ROOT / "specs" / "notaries.yaml"
WITHOUT_FORK = "import os, sys; del os.fork; from pycause.cli import main; sys.exit(main())"


def without_fork(cli, *arguments):
    command = [sys.executable, "-c", WITHOUT_FORK, *arguments]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, cwd=cli.folder, env=cli.environment, text=True, **streams)


def test_a_process_with_threads_does_not_fork():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(can_fork).result() is False


@pytest.mark.skipif(sys.platform != "linux", reason="starts a thread through Linux's C library")
def test_a_process_with_a_native_thread_does_not_fork():
    program = """if True:
        import ctypes
        from pycause.process.forking import can_fork
        before, c = can_fork(), ctypes.CDLL(None)
        c.pthread_create(ctypes.byref(ctypes.c_void_p()), None, c.pause, None)
        print(before, can_fork())
    """
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "True False\n"


def test_limited_calls_are_solved_while_another_thread_is_in_the_solver():
    spec, done = pycause.load(NOTARIES), threading.Event()
    expected = pycause.solve(spec)

    def unlimited():
        results = [pycause.solve(spec)]
        while not done.wait(0.01):
            results.append(pycause.solve(spec))
        return results

    with ThreadPoolExecutor(3) as pool:
        other = pool.submit(unlimited)
        try:
            limited = list(pool.map(lambda _: pycause.solve(spec, timeout=120), range(2)))
        finally:
            done.set()
    assert {*limited, *other.result()} == {expected}


@pytest.mark.parametrize(
    "ask",
    [
        lambda spec, **keys: pycause.why(spec, "Adversary", **keys),
        lambda spec, **keys: pycause.whatif(spec, erase="Notary1", **keys),
    ],
)
def test_questions_go_to_a_spawned_child(ask, monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    phases = []

    class Local(pycause.Watcher):  # It cannot be pickled.
        phase = staticmethod(phases.append)

    spec = pycause.load(NOTARIES)
    assert pycause.report(ask(spec, timeout=120, watcher=Local())) == pycause.report(ask(spec))
    assert len(phases) > 2


def test_searches_go_to_a_spawned_child(monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    spec = pycause.load_text("threads: {A: {program: event(go), norm: none}}\nviolation: ran(_, 1)")
    assert pycause.norms(spec, timeout=120).necessity == "holds"
    assert pycause.solve(spec, timeout=120).log == ("A.1",)


def test_a_spawned_child_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if os.path.isabs(entry)])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pickle.py").write_text("raise SystemExit(9)")
    assert pycause.solve(pycause.load(NOTARIES), timeout=120).cause_count == 3


def test_the_command_line_stops_and_exits_cleanly(cli):
    with without_fork(cli, "solve", "-", "--timeout", "1") as process:
        _, err = process.communicate(ENDLESS, timeout=60)
    assert (process.returncode, err) == (3, "pycause: stopped by the time limit of 1 s\n")


def test_the_command_line_takes_standard_input_and_attacks(cli):
    cli.write("nspk.xml", document(lowe()))
    with without_fork(cli, "solve", "-", "nspk.xml", "--jobs", "2", "--format", "json") as process:
        out, err = process.communicate(cli.read("notaries.yaml"), timeout=120)
    assert (process.returncode, err) == (0, "")
    assert [json.loads(line)["violated"] for line in out.splitlines()] == [True, True]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_spawned_child_ends_when_its_parent_is_killed(cli):
    os.mkfifo(cli.folder / "slow.yaml")
    with without_fork(cli, "solve", "slow.yaml") as process:
        spec = os.open(cli.folder / "slow.yaml", os.O_WRONLY)
        process.kill()

    waiting = select.poll()
    waiting.register(spec, select.POLLERR)  # Raised when nobody reads the pipe any more.
    try:
        assert waiting.poll(60_000)
    finally:
        os.close(spec)


def test_deep_values_and_formulas_are_pickled():
    value, formula = "a", Formula(("z",))
    for _ in range(5000):
        value, formula = compound("", (value, 7, value)), Formula((), 1, (formula,))
    same, copy = pickling.loads(pickling.dumps(({value: [value]}, formula)))
    assert same == {value: [value]}
    for _ in range(5000):
        [copy] = copy.parts
    assert copy == Formula(("z",))


def test_a_formula_keeps_the_order_of_its_parts():
    inner = Formula(("b",), 2, (Formula(("c",)), Formula(("d",)), Formula(("e",))))
    result = Result(True, formula=Formula(("a",), 1, (inner, Formula(("f",)))))
    assert pickling.loads(pickling.dumps(result)) == result
