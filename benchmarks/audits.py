"""python -m benchmarks.audits [WORK ...]: audits in CPU time, beside a process that only parses."""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

from benchmarks import counters, incidents, traces
from benchmarks.raft import RAFT
from benchmarks.services import SERVICES

T = TypeVar("T")

CHECKOUT = Path(__file__).resolve().parent.parent
_COUNTERS = counters.elections, counters.tickets, counters.till, counters.quota
INCIDENTS = incidents.INCIDENTS | SERVICES | RAFT | {"shop": traces.shop}
INCIDENTS |= {each.__name__: each for each in (*_COUNTERS, incidents.replay, incidents.stamped)}
STANDARD = [
    *(f"lock-server:100000{how}" for how in (":reelay", ":check", "")),
    "stamped:100000:check",
    *(f"{name}:{size}" for name in ("bank", "key-value") for size in (100_000, 1_000_000)),
    *("logins:100000", "tickets:25000", "quota:30000", "crowd:10000", "shop:100000"),
    *(f"{name}:{size}" for name in RAFT for size in (10_000, 100_000)),
    *(f"{name}:{size}" for name in ("amnesia", "equivocation") for size in (31, 100)),
]

_YARDSTICK = """
import json, sys
for line in open(sys.argv[1], encoding="utf-8"):
    json.loads(line)
"""
# It sees one order of the events, and says when the property fails but not who is to blame.
_REELAY = """
import json, sys, reelay
opened, closed = "{type: opened, file: ledger}", "{type: closed, file: ledger}"
pattern = f"{opened} and pre(not {closed} since {opened})"
monitor = reelay.discrete_timed_monitor(pattern, condense=False)
found = 0
for line in open(sys.argv[1], encoding="utf-8"):
    record = json.loads(line)
    found += monitor.update(record.get("event") or record.get("send") or record["recv"])["value"]
print(found)
"""


class Measured(NamedTuple):
    seconds: float  # Of CPU, with its children's.
    megabytes: int
    output: str


def measured(arguments: list[str]) -> Measured:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        command = [sys.executable, *arguments]
        child = subprocess.Popen(command, cwd=CHECKOUT, stdout=output, stderr=subprocess.DEVNULL)
        _, child.returncode, used = os.wait4(child.pid, 0)
        output.seek(0)
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Measured(used.ru_utime + used.ru_stime, used.ru_maxrss // unit, output.read())


def apart(function: Callable[..., T], *arguments: object) -> T:
    """In a process of its own, since a child's peak memory starts at its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def written(name: str, size: int, folder: Path) -> incidents.Incident:
    incident = INCIDENTS[name](size)
    incident.write(folder)
    return replace(incident, records=[])


def mistakes(incident: incidents.Incident, how: str, output: str) -> list[str]:
    if not output:
        return ["it printed nothing"]
    if how == "reelay":
        return [f"{output.strip()} violations, not 1"] * (int(output) != 1)
    if how == "check":
        return [f"{name} is not named" for name in incident.culprits if name not in output]
    return incident.mistakes(json.loads(output))


def run(work: str, scratch: Path, repeat: int) -> bool:
    """Print one row. Whether the answer was right."""
    name, size, how = [*work.split(":"), ""][:3]
    if how == "reelay" and find_spec("reelay") is None:
        print(f"{work:<28}not run: install the `bench` extra")
        return True
    folder = scratch / f"{name}-{size}"
    incident = apart(written, name, int(size), folder)
    spec, records = str(folder / "spec.yaml"), str(folder / "records.jsonl")
    solve = ["-m", "pycause", "solve", spec, "--format", "json"]
    arguments = {
        "": [*solve, "--no-causes"],
        "causes": solve,
        "check": ["-m", "pycause", "check", spec],
        "reelay": ["-c", _REELAY, records],
    }[how]
    # The machine's speed drifts, so each run is compared with the one just before it.
    pairs = [(measured(["-c", _YARDSTICK, records]), measured(arguments)) for _ in range(repeat)]
    seconds = median(own.seconds for _, own in pairs)
    ratio = median(own.seconds / yardstick.seconds for yardstick, own in pairs)
    last = pairs[-1][1]
    print(f"{work:<28}{seconds:7.2f} s{ratio:7.1f} yardsticks{last.megabytes:6} MB", flush=True)
    found = mistakes(incident, how, last.output)
    for each in found:
        print(f"    WRONG: {each[:300]}")
    return not found


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.audits", description=__doc__)
    parser.add_argument(
        "work",
        nargs="*",
        default=STANDARD,
        help="SYSTEM:SIZE for `solve --no-causes`, or with :causes, :check or, for lock-server, "
        f":reelay; the systems are {', '.join(INCIDENTS)}",
    )
    parser.add_argument("--repeat", type=int, default=3, help="runs to take the median of")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the records here")
    arguments = parser.parse_args()
    pattern = rf"({'|'.join(INCIDENTS)}):[1-9]\d*(:causes|:check)?|lock-server:[1-9]\d*:reelay"
    for work in arguments.work:
        if not re.fullmatch(pattern, work):
            parser.error(f"cannot read `{work}`; write SYSTEM:SIZE, such as bank:1000")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        right = [apart(run, work, folder, max(arguments.repeat, 1)) for work in arguments.work]
    return int(not all(right))


if __name__ == "__main__":
    sys.exit(main())
