"""python -m benchmarks [FAMILY:SIZE ...]: solve, check against the closed form, and time."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks import baselines, families
from benchmarks.families import mistakes
from benchmarks.properties import PROPERTIES
from benchmarks.searches import ON_BUNDLED, SEARCHES, search_of
from benchmarks.writing import as_yaml

SPECS = Path(__file__).resolve().parent.parent / "specs"
FAMILIES = families.FAMILIES | PROPERTIES
STANDARD = [
    "notaries",
    "notaries-full",
    *(f"{family}:{size}" for family in ("chain", "busy-server") for size in (10_000, 100_000)),
    "quorum:19:all",
    *(
        f"{family}:101{flag}"
        for family in ("quorum", "quorum-unequal")
        for flag in ("", ":smallest")
    ),
    *("tally:31", "wide:60", "doubling:2000", "register:2000", "leaks:1000"),
    *("growing-prefix:1000", "takings:1000", "two-quorums:31", "two-quorums:62"),
    *("approvals:8", "sum-in-helper:20", "sum-scaled:20", "auction:12", "auction-in-helper:12"),
    *("out-of-order:16", "checksum:20", "interval:20", "running-total:31", "stored-total:31"),
    *("approvals-in-helper:8", "sum-absolute:20", "repeated-number:16", "changed-value:16"),
    "chain-join:10000",
    *("norms:notaries", "norms:notaries-full", *(w for w in ON_BUNDLED if w.startswith("attack"))),
    *("lock-norms:3", "lock-buffered:3", "lock-overlap:3", "vote-norms:4", "vote-attack:4"),
    *("two-phase-vote:4", "relay-norms:4"),
    *("quorum:11:all", "actualcauses:11", "clingo:19"),
]
FLAGS = {"": [], "all": ["--limit", "0"], "smallest": ["--smallest"]}


def timed(command: list[str], checkout: Path) -> tuple[float, subprocess.CompletedProcess[str]]:
    start = time.perf_counter()
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=False)
    return time.perf_counter() - start, done


def measured(
    work: str, folder: Path, repeat: int, against: Path | None
) -> tuple[float, str, list[str]]:
    """The median whole-process seconds, what to print beside them, and any mistakes."""
    name, size, flag = [*work.split(":"), "", ""][:3]
    if name in baselines.BASELINES:
        return baselines.BASELINES[name](int(size))
    search = search_of(name, size)
    case = FAMILIES[name](int(size)) if name in FAMILIES else None
    path = SPECS / f"{name}.yaml"
    if generated := case or search:
        path = folder / f"{name}-{size}.yaml"
        path.write_text(as_yaml(generated.spec), "utf-8")
    verb = search.command if search else "solve"
    command = [sys.executable, "-m", "pycause", verb, str(path), "--format", "json", "--stats"]
    runs, others, refusal = [], [], 0
    for _ in range(repeat):
        if against:
            took, done = timed([*command, *FLAGS[flag]], against)
            others.append(took)
            refusal = refusal or done.returncode
        took, done = timed([*command, *FLAGS[flag]], SPECS.parent)
        runs.append((took, done.stderr))
        if done.returncode:
            return runs[-1][0], "", [f"exit status {done.returncode}: {done.stderr.strip()}"]
    seconds, stats = sorted(runs)[len(runs) // 2]
    phases = re.findall(r"^(\S.*?) +(\d+\.\d+) s", stats, re.MULTILINE)
    slow = ", ".join(
        f"{phase} {float(took):.2f}" for phase, took in phases[:-1] if float(took) >= 0.005
    )
    memory = re.findall(r"peak memory ([\d,]+ MB)", stats)[0]
    if refusal:
        slow = f"not compared: the other gave exit status {refusal}"
    elif others:
        # The machine's speed drifts, so each run is compared with the one just before it.
        ratio = median(took / other for (took, _), other in zip(runs, others, strict=True))
        slow = f"{ratio:.2f} times the other's {median(others):.2f} s"
    answer = json.loads(done.stdout)
    if search:
        return seconds, f"{memory:>7}  {slow}", search.mistakes(answer)
    if case:
        return seconds, f"{memory:>7}  {slow}", mistakes(case, answer, 0 if flag == "all" else 1000)
    return seconds, f"{memory:>7}  {slow}", ["not three causes"] * (answer["cause_count"] != 3)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "work",
        nargs="*",
        default=STANDARD,
        help=f"FAMILY:SIZE, with :all for --limit 0 or :smallest; the families are "
        f"{', '.join([*FAMILIES, *SEARCHES])}, "
        f"and the baselines {', '.join(baselines.BASELINES)}",
    )
    parser.add_argument(
        "--repeat", type=int, default=3, help="runs of pycause to take the median of"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the specs here")
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="run another version in turn, and compare"
    )
    arguments = parser.parse_args()
    for work in arguments.work:
        known = "|".join([*FAMILIES, *SEARCHES, *baselines.BASELINES])
        pattern = rf"notaries(-full)?|({known}):[1-9]\d*(:all|:smallest)?"
        if not (work in ON_BUNDLED or re.fullmatch(pattern, work)):
            parser.error(f"cannot read `{work}`; write FAMILY:SIZE, such as chain:1000")
    wrong = False
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for work in arguments.work:
            seconds, details, found = measured(
                work, folder, max(arguments.repeat, 1), arguments.against
            )
            print(f"{work:<28}{seconds:7.2f} s  {details}", flush=True)
            for mistake in found:
                wrong = True
                print(f"    WRONG: {mistake[:300]}")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
