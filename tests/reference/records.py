"""The run that records stand for, and its firm causes.

It expects every send of a thread to be on record, and the records to be in the norm's order.
"""

import re
from dataclasses import replace
from graphlib import TopologicalSorter

from tests.reference.causes import Answer
from tests.reference.conduct import Conduct
from tests.reference.facts import Action
from tests.reference.interpreter import Counterfactual
from tests.reference.language import ANY, Statement, Term, ground, literal
from tests.reference.paths import End
from tests.reference.spec import Spec
from tests.reference.values import TooLarge, subterms, translate

MESSAGE = re.compile(r"(\w+)(?:\(\w+\))? -> (\w+)(?:\((\w+)\))?: (.*)")


def narrated(entries):
    """Records are actions whose line is that of the record. False names are dropped."""
    for line, entry in enumerate(entries, 1):
        ((head, text),) = entry.items()
        if found := MESSAGE.fullmatch(f"{head}: {text}"):
            sender, receiver, meant, _ = found.groups()
            yield Action(sender, line, "send", None, (ground(text),), meant or receiver)
            yield Action(receiver, line, "recv", None, (ground(text),), sender, (sender, line))
        else:
            yield Action(head, line, "event", None, (ground(text),))


class RecordedConduct(Conduct):
    def __init__(self, spec, thread, records):
        self.taken = {}  # The record that each receive of the norm took, by the norm's line.
        self.reached = {}  # How many actions the norm had made when each record came.
        super().__init__(spec, replace(thread, norm=(records and thread.norm) or []))
        self.shown.update(subterms([*spec.constants, *thread.knows.values()]))
        self.records = records
        for record in records:
            self.reached[record] = len(self.norm.done)
            self.follow([record])
        if any(isinstance(value, int) for value in self.in_norm):
            raise TooLarge("a nonce is an integer, which the norm may compute with")

    def is_fresh(self, value):
        return not isinstance(value, tuple) and value not in self.shown

    def _takes(self, receive):
        if action := super()._takes(receive):
            self.taken[action.line] = receive
        return action

    def _made(self, action):
        """A `new()` whose nonces are the atoms that the records show for them."""
        back = {theirs: ours for ours, theirs in self.in_norm.items()}
        values = [translate(value, back) for _, value in action.bound]
        return literal(values[0] if len(values) == 1 else ("", *values))

    def path(self, late):
        """Pairs of an end and its record, if it has one.

        Nothing says where a record that is not the norm's stands among the norm's unrecorded
        actions. It goes before them, or after them if `late`.
        """
        linked = self.taken | {o.action.line: o.settled_by for o in self.owed if o.settled_by}
        path, checks = [], ()
        for index, (end, action) in enumerate(zip(self.norm.path, self.norm.done, strict=True)):
            checks += end.checks
            record, statement = linked.get(action.line), end.action
            if action.kind == "new" and action.bound:
                statement = replace(statement, kind="compute", terms=(self._made(action),))
            if record or action.kind not in ("send", "event"):
                path.append((index, end._replace(checks=checks, action=statement), record))
                checks = ()
        for record in (each for each in self.records if each not in linked.values()):
            earlier = self.records[: self.records.index(record)]
            made = [entry for entry in path if entry[0] < self.reached[record]]
            at = max((n for n, entry in enumerate(made, 1) if entry[2] in earlier), default=0)
            while late and at < len(made) and not made[at][2]:
                at += 1
            path.insert(at, (-1, self._other(record), record))
        if [record for _, _, record in path if record] != self.records:
            raise TooLarge("the records are not in the norm's order")
        return [entry[1:] for entry in path]

    def _other(self, record):
        terms = () if record.kind == "recv" else (Term("literal", record.values[0]),)
        peer = literal(record.peer) if record.kind == "send" else ANY
        return End(self.name, -1, (), Statement(record.kind, terms=terms, peer=peer), frozenset())


class RecordedSpec(Spec):
    """`records` maps a step to its record, and `off_norm` holds the steps that are off-norm."""

    def __init__(self, source, records, late):
        super().__init__(source | {"network": "buffered"})
        self.conduct = {
            name: RecordedConduct(self, thread, [r for r in records if r.thread == name])
            for name, thread in self.threads.items()
        }
        self.records, self.off_norm, ends, earlier = {}, set(), {}, {}
        for name, conduct in self.conduct.items():
            for line, (end, record) in enumerate(conduct.path(late), 1):
                step = f"{name}.{line}"
                ends[step] = end._replace(thread=name, action=replace(end.action, line=line))
                earlier[step] = [f"{name}.{line - 1}"] * (line > 1)
                self.records |= {step: record} if record else {}
        sends = {(r.thread, r.line): step for step, r in self.records.items() if r.kind == "send"}
        for step, record in self.records.items():
            conduct = self.conduct[record.thread]
            if record.kind == "recv":
                ends[step] = ends[step]._replace(send=sends[record.source])
                earlier[step].append(sends[record.source])
            elif record.kind == "send":
                ends[step] = ends[step]._replace(addressee=record.peer)
            if record in conduct.unowed:
                self.off_norm.add(step)
        self.log = {step: (ends[step],) for step in TopologicalSorter(earlier).static_order()}
        for step in (s for s in self.log if s in self.off_norm and self.records[s].kind == "send"):
            self.log[step] = (ends[step]._replace(secrets=self._secrets(ends[step].thread)),)
            if Counterfactual(self, set(self.log)).run({}) is None:
                self.log[step] = (ends[step],)  # It is not derivable even on the log.

    def _secrets(self, name):
        def own(thread):
            return {*subterms(self.threads[thread].knows.values()), *self.conduct[thread].in_norm}

        others = set().union(*(own(other) for other in self.threads if other != name))
        return frozenset(others - own(name) - set(self.constants))


def audit(source, records, thorough=False):
    """One answer for each open order. It refuses records whose causes hang on that."""
    found = []
    for late in (False, True):
        spec = RecordedSpec(source, records, late)
        if not found or spec.log != found[0].spec.log:
            found.append(Answer(spec, thorough))
    if len({frozenset(map(frozenset, recorded_causes(answer))) for answer in found}) > 1:
        raise TooLarge("the causes hang on where a record stands among the norm's steps")
    return found


def recorded_causes(answer):
    """The lines of the records of each firm cause."""
    records = answer.spec.records
    lines = {
        frozenset(records[s].line for s in cause if s in records) for cause in answer.firm_causes
    }
    return sorted(map(sorted, lines))
