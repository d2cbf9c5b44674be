"""Small traces, and what the definitions say of them when every cut is tried with plain clingo."""

from functools import cache
from itertools import product

import clingo

from pycause.language.values import Compound, compound
from pycause.property.history import GONE, Trace
from pycause.property.monitor import Monitor
from pycause.spec.bundled import encoding
from pycause.spec.model import Record
from pycause.spec.reading import read_dict

THREADS = "abc"


def spec_of(violation, threads=None, **keys):
    threads = threads or {name: {} for name in THREADS}
    records = [{"thread": next(iter(threads)), "event": "started"}]
    return read_dict({"threads": threads, "records": records, "violation": violation, **keys})


def monitor_of(violation, threads=None, **keys):
    return Monitor(spec_of(violation, threads, **keys), lambda _: None)


def event(thread, name, *arguments, **fields):
    return Record(thread, "event", compound(name, arguments), None, "log", **fields)


def trace_of(steps, **fields):
    steps = [each._replace(line=at + 1) for at, each in enumerate(steps)]
    return Trace(steps, range(len(steps)), **fields)


def random_trace(rng, size, names="pq", threads=THREADS):
    steps, sends, after = [], [], {}
    skew = rng.choice([None, None, 1, 4])
    for number in range(size):
        thread, choice = rng.choice(threads), rng.random()
        time = number + rng.randint(-4, 4) if skew and rng.random() < 0.9 else None
        value = compound(rng.choice(names), (rng.randint(1, 2), rng.randint(-1, 3)))
        if choice < 0.15:
            sends.append(number)
            step = Record(thread, "send", value, None, "log")
        elif choice < 0.35 and sends:
            send = rng.choice(sends)
            step = Record(thread, "recv", steps[send].value, steps[send].thread, "log", send=send)
        else:
            step = Record(thread, GONE if choice > 0.96 else "event", value, None, "log")
        if number and rng.random() < 0.2:
            after[number] = (rng.randrange(number),)
        steps.append(step._replace(time=time))
    return trace_of(steps, after=after, skew=skew)


def pasts(trace):
    found = {}
    for number in trace.order:
        step, past = trace.steps[number], {number}
        for other in found:
            earlier = trace.steps[other]
            is_timed = None not in (trace.skew, step.time, earlier.time)
            if (
                earlier.thread == step.thread
                or other in (step.send, *trace.after.get(number, ()))
                or (is_timed and earlier.time + trace.skew < step.time)
            ):
                past |= found[other]
        found[number] = frozenset(past)
    return found


def interleaved(rng, trace):
    past, order = pasts(trace), []
    while len(order) < len(past):
        order.append(rng.choice([n for n in past if past[n].difference(order) == {n}]))
    return trace._replace(order=order)


def _text(value):
    if isinstance(value, Compound):
        return f"{value.name}({','.join(map(_text, value.arguments))})"
    return str(value)


class Oracle:
    def __init__(self, rules, trace):
        self.past = past = pasts(trace)
        own = [[n for n in trace.order if trace.steps[n].thread == t] for t in THREADS]
        prefixes = product(*([each[:at] for at in range(len(each) + 1)] for each in own))
        every = (frozenset(n for prefix in each for n in prefix) for each in prefixes)
        self.cuts = [cut for cut in every if all(past[n] <= cut for n in cut)]
        end = {n: f"{trace.steps[n].thread},{at}" for each in own for at, n in enumerate(each, 1)}
        lines = [rules, encoding("library/exclusion"), encoding("library/agreement")]
        lines += [f"thread({each})." for each in THREADS]
        shown = [n for n in trace.order if trace.steps[n].kind != GONE]
        for n in shown:
            step = trace.steps[n]
            name = {"send": "sent", "recv": "received"}.get(step.kind, "event")
            lines.append(
                f"{name}({end[n]},{_text(step.value)}) :- in({n}). ran({end[n]}) :- in({n})."
            )
            if step.send is not None:
                lines.append(f"sync({end[step.send]},{end[n]}) :- in({n}).")
            earlier = past[n].intersection(shown) - {n}
            lines += [f"before({end[m]},{end[n]}) :- in({m}), in({n})." for m in earlier]
        lines.append(f"{{ in(0..{len(past) - 1}) }}.")
        self._control = clingo.Control(["--warn=none"])
        self._control.add("base", [], "\n".join(lines))
        self._control.ground([("base", [])])
        self._atoms = [
            self._control.symbolic_atoms[clingo.parse_term(f"in({n})")].literal
            for n in range(len(past))
        ]
        self.holds = cache(self._holds)

    def _holds(self, shown):
        given = [atom if n in shown else -atom for n, atom in enumerate(self._atoms)]
        with self._control.solve(given, yield_=True) as models:
            return next(iter(models)).contains(clingo.Function("violation"))

    def past_of(self, places):
        return frozenset().union(*(self.past[each] for each in places))

    def violating(self, places, hidden):
        inside = self.past_of(places)
        return [cut for cut in self.cuts if cut <= inside and self.holds(cut - hidden)]
