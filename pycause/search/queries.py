"""The two searches: of the programs for an attack, and of the norms for necessity."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from pycause.engine.causes.evidence import evidence_on
from pycause.engine.causes.lamport import Cuts
from pycause.engine.causes.loading import read_rules
from pycause.engine.causes.property import Property
from pycause.errors import LogError, SpecError
from pycause.results.result import Necessity
from pycause.results.watcher import Watcher
from pycause.runs import replay
from pycause.runs.run import Run
from pycause.search.effort import CHECK, Effort, OutOfStates
from pycause.search.exploration import Search
from pycause.search.pairing import ANY, INTENDED, Network
from pycause.spec.model import Label, Spec, has_block

_SEARCHED = "The spec has no log, so pycause searched the programs for a violating run"

MOST_STATES = 20_000  # For the ground `necessity`.


class Found(NamedTuple):
    """What a search has to say. It holds no values, so it can leave a child process."""

    log: tuple[Label, ...]
    notes: tuple[str, ...]


class _Violation(NamedTuple):
    run: Run
    cuts: Cuts
    pairing: str  # A sentence on whether its messages went where they were meant to.
    outside_domains: bool = False


def attack(spec: Spec, watcher: Watcher) -> Found:
    """A violating run of the programs, cut back to Lamport causes. Empty if there is none."""
    found = _search(spec, ANY, watcher)
    if found is None and (doubt := Property(spec, read_rules(spec)).doubt):
        return Found((), (f"{_SEARCHED}. It found none.", doubt.note))
    if found is None:
        return Found((), (f"{_SEARCHED}. There is none, under any schedule or pairing.",))
    family, _ = next(found.cuts.lamport_causes(most=1))
    log = _labels(found.run, family.support)
    if found.outside_domains:
        try:
            replay(replace(spec, log=log))
        except LogError as error:
            message = f"there is no log, and every violating run leaves a domain: {error.message}"
            raise LogError(message, error.location) from None
    note = f"{_SEARCHED}. Causes and verdicts speak of this run; others may violate too."
    return Found(log, (note, found.pairing))


def necessity(
    spec: Spec, intended_peers: bool, watcher: Watcher
) -> tuple[Necessity, tuple[Label, ...] | None]:
    """The answer and any violating log, apart so that they can leave a child process."""
    rules = read_rules(spec, watcher.warn)
    found = _search(as_norms(spec), INTENDED if intended_peers else ANY, watcher)
    doubt = Property(spec, rules).doubt
    if doubt and (found is None or doubt.may_invent):
        return Necessity("unknown", intended_peers=intended_peers, notes=(doubt.note,)), None
    if found is None:
        return Necessity("holds", intended_peers=intended_peers), None
    cut = found.cuts.violating_cut() or ()
    evidence = evidence_on(found.run, rules, cut)
    log = _labels(found.run, cut)
    return Necessity("fails", tuple(map(str, log)), intended_peers, (found.pairing,), evidence), log


class Violability:
    """Which threads can violate while the others run their norms. All calls share `most_states`."""

    def __init__(self, spec: Spec, most_states: int = MOST_STATES) -> None:
        self._spec = _without_domains(spec)
        self._effort = Effort(most_states)
        self._search = Search(spec, self._effort)

    def can_violate(self, on_norm: Collection[str]) -> bool | None:
        """Whether some run violates if these threads run their norms. None if that is not known."""
        try:
            self._effort.spend(CHECK // 10 + len(self._spec.threads))
            spec = _on_norms(self._spec, on_norm)
            blocks = any(has_block(each.program) for each in spec.threads.values())
            if self._search.doubt or spec.buffered or blocks:
                return None
            return _widening(spec, ANY, self._search) is not None
        except (OutOfStates, SpecError):
            return None


def with_run(spec: Spec, answer: Necessity, log: tuple[Label, ...] | None) -> Necessity:
    if log is None:
        return answer
    return replace(answer, run=replay(replace(_without_domains(as_norms(spec)), log=log)))


def _labels(run: Run, steps: Iterable[int]) -> tuple[Label, ...]:
    actions = (run.steps[step].actions for step in sorted(steps))
    return tuple(Label(tuple((each.thread, each.line) for each in ends)) for ends in actions)


def as_norms(spec: Spec) -> Spec:
    """The spec in which every thread runs its norm."""
    lacking = [thread for thread in spec.threads.values() if thread.norm is None]
    if lacking:
        names = ", ".join(thread.name for thread in lacking[:5])
        names += f" and {len(lacking) - 5} more" * (len(lacking) > 5)
        raise SpecError(
            f"{names} {'has' if len(lacking) == 1 else 'have'} no norm, and `norms` needs one for "
            "every thread; write `norm: same` if the program is what it should run, or "
            "`norm: none` if it should do nothing",
            lacking[0].location,
        )
    return _on_norms(spec, spec.threads)


def _on_norms(spec: Spec, names: Iterable[str]) -> Spec:
    threads = dict(spec.threads)
    for name in names:
        threads[name] = replace(threads[name], program=threads[name].norm or ())
    return replace(spec, threads=threads, log=None)


def _search(spec: Spec, most_astray: int, watcher: Watcher) -> _Violation | None:
    watcher.phase("search")
    search = Search(spec)
    found = _widening(spec, most_astray, search)
    watcher.size("states", search.states)
    watcher.size("runs checked", search.checks)
    return found


def _widening(spec: Spec, most_astray: int, search: Search) -> _Violation | None:
    """Allow ever more pairings. A log must keep to the domains, so runs that do come first."""
    pairing = "No message in this run goes to or comes from an unintended peer."
    for astray in range(most_astray + 1):
        exploration = search.explore(spec, astray)
        network = exploration.network
        if exploration.found:
            return _Violation(*exploration.found, pairing)
        if not network.refused:
            break
        if astray == INTENDED:
            pairing = "Some message in this run goes to or comes from an unintended peer."
            if not _left_domain(network):
                pairing += " Between intended peers alone, no run violates."
    if _left_domain(network):
        wider = _widening(_without_domains(spec), most_astray, search)
        return wider and wider._replace(outside_domains=True)
    return None


def _left_domain(network: Network) -> bool:
    return any(walker.left_domain for walker in network.walkers)


def _without_domains(spec: Spec) -> Spec:
    threads = {name: replace(thread, domains={}) for name, thread in spec.threads.items()}
    return replace(spec, threads=threads)
