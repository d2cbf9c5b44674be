"""Other ways to list the majorities of n notaries. Each gives seconds, a remark and mistakes."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from math import comb

Measured = tuple[float, str, list[str]]

_MAJORITIES = """
notary(1..{n}).
{{ keep(N, ask); keep(N, answer) }} :- notary(N).
vouches(N) :- keep(N, ask), keep(N, answer).
:- keep(N, answer), not keep(N, ask).
:- #count {{ N : vouches(N) }} < {majority}.
#heuristic keep(N, (ask; answer)) : notary(N). [1, false]
#show keep/2.
"""

_HALPERN_PEARL = """
import actualcauses
names = [f"N{{at}}" for at in range({n})]
class Quorum(actualcauses.SystemModel):
    def __call__(self, context, interventions):
        votes = list((dict(zip(names, context)) | dict(interventions)).values())
        return [*votes, int(sum(votes) >= {majority})]
model = Quorum(phi=lambda state: state[-1], psi=lambda state: sum(state))
scm = actualcauses.SCM([*names, "trusted"], names, (0, 1), [1] * {n}, model)
scm.find_causes(max_steps=-1, beam_size=-1, early_stop=False)
print(*("Answer" for _ in set(scm.causes_hashable)))
"""


def _listed(arguments: list[str], program: str, n: int, remark: str) -> Measured:
    text = program.format(n=n, majority=n // 2 + 1)
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], input=text, capture_output=True, text=True, check=False
    )
    seconds, found = time.perf_counter() - start, done.stdout.count("Answer")
    wanted = comb(n, n // 2 + 1)
    return seconds, remark, [f"{found} sets, not {wanted}. {done.stderr}"] * (found != wanted)


def bare_clingo(n: int) -> Measured:
    arguments = ["-m", "clingo", "0", "--heuristic=Domain", "--enum-mode=domRec"]
    return _listed(arguments, _MAJORITIES, n, "bare clingo listing the same subsets with domRec")


def halpern_pearl(n: int) -> Measured:
    if find_spec("actualcauses") is None:
        return 0, "not run: install the `bench` extra", []
    remark = (
        "exhaustive mode; Halpern and Pearl's definition, which gives equally many sets for odd n"
    )
    return _listed(["-"], _HALPERN_PEARL, n, remark)


BASELINES: dict[str, Callable[[int], Measured]] = {
    "clingo": bare_clingo,
    "actualcauses": halpern_pearl,
}
