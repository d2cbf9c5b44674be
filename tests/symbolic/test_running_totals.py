"""Cells that are set and added to many times, against brute force."""

import json
import random
from collections import Counter

import pytest

import pycause
from benchmarks.counters import quota, till
from pycause.symbolic import integers, order_encoding
from tests.reference.compare import compare

WRITES = [
    *["write(total, total + {k})"] * 4,
    "write(total, total - {k})",
    "write(total, total + {k} - {k})",
    "write(total, total + 0)",
    "write(total, {k})",
    "write(total, total + total)",
    "write(total, other + {k})",
    "write(other, total + {k})",
    "t{at} = read(total)\nwrite(total, t{at} + {k})",
    "t{at} = total + {k}\nwrite(total, t{at} - {k})",
]


def counter(seed):
    rng = random.Random(seed)
    cells, lines = {"total": rng.randint(0, 2), "other": 1}, []
    values = dict(cells)
    for at in range(rng.randint(3, 5)):
        lines += rng.choice(WRITES).format(k=rng.randint(1, 4), at=at).splitlines()
    for line in lines:  # Python can run these lines, which gives a bound that the log meets.
        name, term = line[6:-1].split(", ") if line.startswith("write") else line.split(" = ")
        values[name] = eval(term, {"read": int}, values)
    total, slack = values["total"], rng.randint(0, 3)
    test = rng.choice([f">= {total - slack}", f"<= {total + slack}", f"!= {total + 1 + slack}"])
    violation = "event(_, _, closed)"
    if rng.random() < 0.5:
        lines.append(f"assert total {test}")
    else:
        violation += f", stored(_, total, N), N {test}"
    program = "\n".join([*lines, "event(closed)"])
    steps = 1 + sum(not line.startswith("assert") for line in lines)
    return {
        "threads": {"T": {"store": cells, "program": program, "norm": "same"}},
        "log": [f"T.{steps}"],
        "violation": violation,
    }


@pytest.mark.parametrize("seed", range(40))
def test_against_the_reference(seed, monkeypatch):
    monkeypatch.setattr(integers, "MOST_EAGER", seed % 2)
    monkeypatch.setattr(order_encoding, "MOST_VALUES", [1, 3, 6][seed % 3])
    assert pycause.solve(pycause.load_dict(counter(seed))).violated
    assert compare(counter(seed), Counter()) is None


@pytest.mark.parametrize("incident", [till(150), quota(20)], ids=["till", "quota"])
def test_long_totals(incident, tmp_path):
    result = pycause.solve(pycause.load(incident.write(tmp_path)))
    assert incident.mistakes(json.loads(pycause.report(result, "json"))) == []
