"""Random protocols with blocks or a buffered network, some of their cuts, and properties."""

import random
from typing import NamedTuple

from tests.reference.facts import trace_facts
from tests.reference.interpreter import Counterfactual
from tests.reference.paths import fed
from tests.reference.search import Runs
from tests.reference.spec import Spec
from tests.reference.values import application, in_asp

NAMES = ("Ann", "Ben", "Cat", "Dan")
LINES = {"ran": [1], "sent": [1], "received": [1], "event": [1], "sync": [1, 3], "before": [1, 3]}


class Author:
    def __init__(self, rng, names, buffered, quiet):
        self.rng, self.names, self.buffered, self.quiet = rng, names, buffered, quiet
        self.variables = 0

    def value(self, bound):
        return self.rng.choice([*bound, *bound, "red", "red", "blue", "cell"])

    def new(self):
        self.variables += 1
        return f"v{self.variables}"

    def test(self, bound):
        one, other = self.value(bound), self.value(bound)
        tests = [f"{one} == {other}", f"{one} != {other}", f"{one} not in bag", "size(bag) < 2"]
        return self.rng.choice([*tests, "n < 2"])

    def action(self, bound, kind=None):
        rng, value = self.rng, self.value(bound)
        local = [] if self.quiet else ["event"] * 3 + ["update"] * 3 + ["other"]
        match kind or rng.choice(["send"] * 4 + ["recv"] * 2 + local):
            case "send":
                senders = [name for name in bound if name[0] == "p"]
                peer = f"{rng.choice([*self.names, *senders * 3])}, " * self.buffered
                return f"send({peer}{rng.choice([value, value, f'(red, {value})'])})"
            case "recv":
                name = self.new()
                pattern = rng.choice([name, name, name, "_", "red", f"(red, {name})"])
                peer = rng.choice(["", "", f"p{name}", rng.choice(self.names)]) * self.buffered
                bound += [name] * (name in pattern) + [peer] * (name in peer)
                return f"{pattern} = recv({peer})"
            case "event":
                return f"event({rng.choice(['up', 'down'])}({value}))"
            case "update":
                updates = [
                    f"{each}, {value})" for each in ("write(cell", "insert(bag", "delete(bag")
                ]
                return rng.choice([*updates, "write(n, (n + 1) % 3)", "write(n, n + 1)"])
        bound.append(self.new())
        return f"{bound[-1]} = {rng.choice(['new()', 'new()', 'read(cell)', 'contains(bag, red)'])}"

    def body(self, bound, depth, in_loop=False):
        rng, lines = self.rng, []
        for _ in range(rng.randint(1, 3 - bool(depth > 1))):
            roll = rng.random()
            if roll < (0.4 if depth == 0 else 0.05):
                inner = [*bound]
                first = self.action(inner, rng.choice(["recv", "recv", "recv", None]))
                head = rng.choice(["loop:", f"while {self.test(bound)}:"])
                lines += [head, *indented([first, *self.body(inner, depth + 1, True)])]
            elif roll < 0.5 and depth < 2:
                arm = self.body([*bound], depth + 1, in_loop)
                exits = ["stop", *["break", "break", "continue"] * in_loop]
                arm += [rng.choice(exits)] * (rng.random() < 0.3)
                lines += [f"if {self.test(bound)}:", *indented(arm)]
                if rng.random() < 0.3:
                    lines += ["else:", *indented(self.body([*bound], depth + 2, in_loop))]
            else:
                lines.append(self.action(bound))
        return lines


def indented(lines):
    return [f"  {line}" for line in lines]


def protocol(seed):
    rng = random.Random(f"loops {seed}")
    names, buffered = NAMES[: rng.choice([2, 3, 3, 4])], rng.random() < 0.5
    store, threads, program = {"cell": "red", "bag": [], "n": 0}, {}, None
    for at, name in enumerate(names):
        if not (program and rng.random() < 0.25):
            author = Author(rng, names, buffered, quiet=at > 0 and rng.random() < 0.3)
            first = [author.action([], "send") for _ in range(rng.choice([0, 0, 1, 2]))]
            program = "\n".join([*first, *author.body([], 0)])
        threads[name] = {"program": program, "store": store, "norm": "same"}
    network = {"network": "buffered"} if buffered else {}
    return {"constants": ["red", "blue"], "threads": threads, **network}


class Cut(NamedTuple):
    facts: list
    rounds: int  # No thread begins more.


def some_cuts(rng, source, runs=8, length=16):
    """Every prefix of some random runs."""
    spec = Spec(source)
    spec.ordered, naive, cuts = True, Runs(spec), {}
    for _ in range(runs):
        steps, slow = (), rng.choice([None, *spec.threads])
        while len(steps) < length and (options := list(naive.next_steps(steps))):
            weights = [0.1 if step[0].thread == slow else 1 for step in options]
            steps += (*rng.choices(options, weights),)
            cuts[frozenset(steps)] = Cut(trace_facts(spec, steps), rounds_in(spec, steps))
    return list(cuts.values())


def loop_tests(body):
    for node in body:
        for test, inner in getattr(node, "arms", ()):
            yield from [test] * (node.kind == "while") + list(loop_tests(inner))


def rounds_in(spec, steps):
    actions = [action for step in steps for action in step]
    sends = {(a.thread, a.line): a for a in actions if a.kind == "send"}
    most = 0
    for name, thread in spec.threads.items():
        own = [action for action in actions if action.thread == name]
        got = [sends[action.source] for action in own if action.kind == "recv"]
        heads = set(map(id, loop_tests(thread.program)))
        ends = fed(spec, thread, thread.program, got).path[: len(own)]
        most = max(most, sum(any(c.passed and id(c.test) in heads for c in e.checks) for e in ends))
    return most


def facts_of(source, log):
    spec = Spec({**source, "log": log})
    spec.ordered = True
    return Counterfactual(spec, set(spec.log)).run({}).facts


def atom(rng, fact, *lines):
    """The fact, with these in place of its lines, and now and then without its value."""
    name, *arguments = fact
    terms = [in_asp(each) for each in arguments]
    if name not in ("ran", "sync", "before") and rng.random() < 0.3:
        terms[-1] = "_"
    for at, line in zip(LINES.get(name, ()), (*lines, "_", "_"), strict=False):
        terms[at] = line or terms[at]
    return application(name, terms)


def condition(rng, trace, others, style, at):
    """One that the trace satisfies, and rules for it. Its variables end in `at`."""
    acts = [fact for fact in trace if fact[0] in ("sent", "received", "event")]
    one, other = f"K{at}", f"L{at}"
    if style == "blind" or len(acts) < 2:
        absent = [fact for fact in others if fact not in trace]
        if absent and rng.random() < 0.35:
            return f"not {atom(rng, rng.choice(absent))}", ""
        return atom(rng, rng.choice([fact for fact in trace if fact in others] or trace)), ""
    first, second = rng.sample(acts, 2)
    pair = f"{atom(rng, first, one)}, {atom(rng, second, other)}"
    ends = (first[1], first[2], second[1], second[2])
    order = "<" if first[2] < second[2] else ">" if first[2] > second[2] else "="
    match style:
        case "count":
            count = sum(fact[:2] == first[:2] and fact[3] == first[3] for fact in acts)
            return (
                f"#count {{ {one} : {atom(rng, first, one)} }} {rng.choice(['=', '>='])} {count}",
                "",
            )
        case "sum":
            thread = rng.choice([in_asp(first[1]), f"T{at}", "W"])
            terms = "L, W" if thread == "W" else "L"
            up, down = (atom(rng, (f[0], "?", *f[2:]), "L") for f in (first, second))
            total = f"#sum {{ 1, {terms} : {up}; -1, {terms} : {down} }}".replace('"?"', thread)
            return f"thread(T{at}), {total} {rng.choice(['> 0', '> 1', '= 2', '< 0'])}", ""
        case "compare":
            return f"{pair}, {one} {order} {other}", ""
        case "helper":
            rules = (
                f"at{at}({in_asp(fact[1])}, L, {n}) :- {atom(rng, fact, 'L')}."
                for n, fact in enumerate((first, second))
            )
            test = rng.choice([f"at{at}(_, _, 0), at{at}(_, _, 1)", f"{one} {order} {other}"])
            threads = ("T" if first[1] == second[1] else "U") + str(at)
            if "at" not in test:
                test += f", at{at}(T{at}, {one}, 0), at{at}({threads}, {other}, 1)"
            return test, "\n".join(rules)
        case "before":
            sign = "" if ("before", *ends) in trace else "not "
            return f"{pair}, {sign}before({in_asp(ends[0])}, {one}, {in_asp(ends[2])}, {other})", ""
        case "sync" if syncs := [fact for fact in trace if fact[0] == "sync"]:
            return atom(rng, rng.choice(syncs), *rng.choice([(), (None, None)])), ""
    return atom(rng, first, None), ""


def violation(rng, traces):
    """What is in one cut; or a mix of several cuts, which may be in none."""
    every = (f for trace in traces for f in trace if f[0] not in ("before", "sync", "thread"))
    changing = [f for f in dict.fromkeys(every) if f[0] != "ran" and f not in traces[0]]
    special = rng.choice(
        ["blind"] * 4 + ["count", "sum", "compare", "helper", "before", "sync", "line"]
    )
    target, mixed, parts = rng.choice(traces), rng.random() < 0.6, []
    for at in range(rng.randint(2, 5)):
        target = rng.choice(traces) if mixed else target
        parts.append(condition(rng, target, changing, special if at < 2 else "blind", at))
    bodies, rules = zip(*parts, strict=True)
    return {"violation": ", ".join(bodies), "rules": "\n".join(rules) + "\n"}
