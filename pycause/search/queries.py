"""What is asked of the search: an attack, whether the norms are sound, and who can violate."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pycause.causes.calculus import require_calculus_for_norms
from pycause.causes.evidence import evidence_on
from pycause.errors import LogError, SpecError
from pycause.language.syntax import Program, statements_in
from pycause.language.text import counted
from pycause.property.loading import read_rules
from pycause.recorded.writing_out import written_out
from pycause.results.result import Necessity
from pycause.results.watcher import Watcher
from pycause.runs.log_replay import label_of, replay
from pycause.runs.run import Run
from pycause.search import vacuity
from pycause.search.effort import CHECK, Effort, OutOfStates
from pycause.search.rendezvous import ANY, INTENDED
from pycause.search.strategy import Outcome, Search, without_domains
from pycause.spec.model import Label, Spec

MOST_STATES = 20_000  # For the ground `necessity`.
_SEARCHED = "The spec has no log, so pycause searched the programs for a violating run"


class Found(NamedTuple):
    """What a search has to say. It holds no values, so it can leave a child process."""

    log: tuple[Label, ...]
    notes: tuple[str, ...]
    stopped_by: str | None = None  # The bound, if it found no run and left some out.


def attack(spec: Spec, watcher: Watcher) -> Found:
    """A violating run of the programs, cut back to Lamport causes. Empty if there is none."""
    search, outcome = _search(spec, ANY, watcher)
    if outcome.bound is not None:
        limit = f"the bound on rounds ({_within(outcome.bound)})"
        return Found((), (f"{_SEARCHED}. It was stopped by {limit}.",), limit)
    if outcome.found is None and (doubt := search.property.doubt):
        return Found((), (f"{_SEARCHED}. It found none.", doubt.note))
    if outcome.found is None:
        how = "schedule or delivery" if spec.buffered else "schedule or pairing"
        return Found((), (f"{_SEARCHED}. There is none, under any {how}.",))
    family, _ = next(outcome.found.cuts.lamport_causes(most=1))
    log = _labels(outcome.found.run, family.support)
    if outcome.outside_domains:
        try:
            replay(replace(spec, log=log))
        except LogError as error:
            runs = "every violating run" if outcome.is_sure_of_domains else "the run that violates"
            message = f"there is no log, and {runs} leaves a domain: {error.message}"
            raise LogError(message, error.location) from None
    note = f"{_SEARCHED}. The answer speaks of this run; others may violate too."
    return Found(log, (note, *outcome.notes))


def necessity(
    spec: Spec, intended_peers: bool, watcher: Watcher
) -> tuple[Necessity, tuple[Label, ...] | None]:
    """The answer and any violating log, apart so that they can leave a child process."""
    require_calculus_for_norms(spec)
    rules, norms = read_rules(spec, watcher.warn), as_norms(spec)
    search, outcome = _search(norms, INTENDED if intended_peers else ANY, watcher)
    found, doubt = outcome.found, search.property.doubt
    if found and not (doubt and doubt.may_invent):
        cut = found.cuts.violating_cut() or ()
        evidence, log = evidence_on(found.run, rules, cut), _labels(found.run, cut)
        return Necessity(
            "fails", tuple(map(str, log)), intended_peers, outcome.notes, evidence
        ), log
    doubts = [doubt.note] if doubt else []
    if outcome.bound is not None:
        doubts.append(f"The search was stopped by the bound on rounds: {_within(outcome.bound)}.")
    if spec.records and any(r.kind == "recv" and r.peer is None for r in spec.records.entries):
        doubts.append(
            "The records have inputs from outside, and no run that was tried has any. To try some, "
            "add a thread whose norm sends them."
        )
    if spec.records and any(_lacks_an_addressee(t.norm or ()) for t in spec.threads.values()):
        doubts.append(
            "A send of the norms has no addressee, and no run that was tried delivers it."
        )
    if doubts:
        return Necessity("unknown", intended_peers=intended_peers, notes=tuple(doubts)), None
    watcher.phase("deadlocks")
    notes = [
        *vacuity.notes(norms, search),
        *islice(vacuity.notes_on_lines(spec, search.visibility), 4),
    ]
    if spec.records:
        notes.append("No input from outside, such as a timer or a user, was tried.")
    return Necessity("holds", intended_peers=intended_peers, notes=tuple(notes)), None


def _lacks_an_addressee(norm: Program) -> bool:
    return any(each.kind == "send" and each.address is None for each in statements_in(norm))


class Violability:
    """Which threads can violate while the others run their norms. All calls share `most_states`."""

    def __init__(self, spec: Spec, most_states: int = MOST_STATES) -> None:
        self._spec = without_domains(spec)
        self._search = Search(spec, Effort(most_states))

    def can_violate(self, on_norm: Collection[str]) -> bool | None:
        """Whether some run violates if these threads run their norms. None if that is not known."""
        if self._search.property.doubt:
            return None
        try:
            self._search.effort.spend(CHECK // 10 + len(self._spec.threads) + 10 * len(on_norm))
            outcome = self._search.run(_on_norms(self._spec, on_norm), ANY)
        except (OutOfStates, SpecError):
            return None
        return outcome.found is not None if outcome.bound is None else None


def with_run(spec: Spec, answer: Necessity, log: tuple[Label, ...] | None) -> Necessity:
    if log is None:
        return answer
    return replace(answer, run=replay(replace(without_domains(as_norms(spec)), log=log)))


def as_norms(spec: Spec) -> Spec:
    """The spec in which every thread runs its norm."""
    lacking = [thread for thread in spec.threads.values() if thread.norm is None]
    if lacking:
        names = ", ".join(thread.name for thread in lacking[:5])
        names += f" and {len(lacking) - 5} more" * (len(lacking) > 5)
        same = "`norm: same` if the program is what it should run, or " * (spec.records is None)
        raise SpecError(
            f"{names} {'has' if len(lacking) == 1 else 'have'} no norm, and `norms` needs one for "
            f"every thread; write {same}`norm: none` if it should do nothing",
            lacking[0].location,
        )
    return _on_norms(written_out(spec), spec.threads)


def _on_norms(spec: Spec, names: Iterable[str]) -> Spec:
    threads = dict(spec.threads)
    for name in names:
        threads[name] = threads[name]._replace(program=threads[name].norm or ())
    return replace(spec, threads=threads, log=None, records=None)


def _search(spec: Spec, pairing: int, watcher: Watcher) -> tuple[Search, Outcome]:
    watcher.phase("search")
    search = Search(spec, Effort())
    outcome = search.run(spec, pairing)
    watcher.size("states", search.effort.states)
    watcher.size("runs checked", search.effort.checks)
    return search, outcome


def _labels(run: Run, steps: Iterable[int]) -> tuple[Label, ...]:
    return tuple(label_of(run, run.steps[step]) for step in sorted(steps))


def _within(rounds: int) -> str:
    return (
        f"no run violates within {counted(rounds, 'round')} a thread; a higher --bound tries more"
    )
