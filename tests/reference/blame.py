"""The three grounds, verdicts and responsibility, by trying every set of threads."""

from fractions import Fraction
from itertools import product

from tests.reference.conduct import conduct
from tests.reference.facts import Action, trace_facts
from tests.reference.likeness import deviant, harmless
from tests.reference.search import Runs
from tests.reference.sets import minimal, subsets

# The definition leaves open which line an added action has: one that no rule names, the next
# free one, or the one in the norm. It also leaves open whether the whole cause is before it.
READINGS = list(product(("far", "next", "norm"), (False, True)))


class Undecided(Exception):
    """The verdicts hang on an open reading, or on a search that is too large."""

    def __init__(self, why, actors):
        super().__init__(why)
        self.actors = actors  # Those who are blamed for an act all the same.


def extended_facts(spec, steps, undone, lines, after_all):
    """The facts of the steps with the undone actions added at their end."""
    last = dict.fromkeys(spec.threads, 500 if lines == "far" else 0)
    places = [(action.thread, action.line) for step in steps for action in step]
    for thread, line in places:
        last[thread] = max(last[thread], line)
    added = []
    for action in undone:
        last[action.thread] += 1
        action = action if lines == "norm" else action._replace(line=last[action.thread])
        if action.kind == "send" and action.peer in spec.threads:
            last[action.peer] += 1
            source = (action.thread, action.line)
            got = Action(action.peer, last[action.peer], "recv", None, action.values, source=source)
            added += [(action,), (got,)] if spec.buffered else [(action, got)]
        else:
            added.append((action,))
    facts = trace_facts(spec, [*steps, *added])
    if after_all and spec.ordered:
        facts += [("before", *p, a.thread, a.line) for p in places for s in added for a in s]
    return facts


class Blame:
    """`grounds` has each thread's grounds, and `unknown` those that necessity leaves in doubt."""

    def __init__(self, judge, lamport, firm):
        self.judge, self.spec, self.firm = judge, judge.spec, firm
        threads, logged = self.spec.threads, judge.logged.values()
        self.deviants = [name for name, thread in threads.items() if deviant(self.spec, thread)]
        self.conduct = {name: conduct(self.spec, threads[name], logged) for name in self.deviants}
        self.grounds = {name: set() for name in threads}
        self.unknown = set()
        self.actors = list(filter(self._acted, self.deviants))
        for name in self.actors:
            self.grounds[name].add("act")
        for name in self._omitters(lamport):
            self.grounds[name].add("omission")
        if self.deviants and not any(self.grounds.values()):
            self._search()

    def _acted(self, name):
        thread, off_norm = self.spec.threads[name], self.conduct[name].off_norm
        for cause in self.firm:
            ends = [end for step in cause for end in self.spec.log[step] if end.thread == name]
            if off_norm & {end.action.line for end in ends} and not harmless(
                self.spec, thread, {end.position for end in ends}
            ):
                return True
        return False

    def _omitters(self, lamport):
        found = {
            frozenset(name for cut in lamport for g in self._menders(cut, reading) for name in g)
            for reading in READINGS
        }
        if len(found) > 1:
            raise Undecided("the rules see the line or order of an added action", self.actors)
        return found.pop()

    def _receives(self, cut):
        """The thread of each receive."""
        return [e.thread for step in cut for e in self.spec.log[step] if e.action.kind == "recv"]

    def _menders(self, cut, reading):
        """The minimal sets of deviants whose undone actions stop the violation on this cut."""
        steps = [actions for step, actions in self.judge.logged.items() if step in cut]
        receivers = self._receives(cut)
        undone = {name: each.undone(receivers.count(name)) for name, each in self.conduct.items()}

        def mends(group):
            added = [action for name in undone if name in group for action in undone[name]]
            return not self.judge.derives(extended_facts(self.spec, steps, added, *reading))

        return minimal(subsets([name for name in undone if undone[name]]), mends)

    def _search(self):
        def can_violate(group):
            on_norm = set(self.deviants) - group
            found = not on_norm or Runs(self.spec, on_norm).can_violate(self.judge)
            if found is None:
                raise Undecided("too many runs", self.actors)
            return found

        groups = minimal(subsets(self.deviants), can_violate)
        needed = frozenset.intersection(*groups)
        self.unknown = frozenset.union(*groups) - needed
        for name in needed:
            self.grounds[name].add("necessity")

    def verdict(self, name):
        if self.grounds[name]:
            return "blamed"
        if name in self.unknown:
            return "unknown"
        if not any(name in self.spec.threads_of(cause) for cause in self.firm):
            return "exonerated"
        if self.spec.threads[name].norm is None:
            return "unjudged"
        return "harmless" if name in self.deviants else "compliant"

    def _meeting(self, threads):
        """The minimal sets of these threads that meet every firm cause."""
        always = {name for name, grounds in self.grounds.items() if grounds - {"act"}}
        causes = [self.spec.threads_of(cause) | always for cause in self.firm]
        return minimal(subsets(threads), lambda group: all(group & cause for cause in causes))

    @property
    def responsibility(self):
        """1/k for the smallest minimal set that holds the thread and meets every firm cause."""
        meeting = self._meeting(list(self.spec.threads))
        return {
            name: max((Fraction(1, len(g)) for g in meeting if name in g), default=Fraction(0))
            for name in self.spec.threads
        }

    @property
    def blamed_sets(self):
        """The smallest sets of blamed threads that meet every firm cause."""
        meeting = self._meeting([name for name, grounds in self.grounds.items() if grounds])
        return [group for group in meeting if len(group) == len(meeting[0])]
