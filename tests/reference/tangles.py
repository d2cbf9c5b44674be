"""`generate(seed)` makes a tiny program under dense rules, so that few dummies meet many tests."""

import random

from tests.reference.generator import EXCUSE
from tests.reference.interpreter import Counterfactual
from tests.reference.rules import Rules
from tests.reference.spec import Spec

VALUES = ("a", "b", "1", "2", "(a, 1)", "hash(a)")
RELATIONS = ("=", "!=", "!=", "<", "<=", ">", ">=")
THRESHOLDS = ("=", "!=", "<", "<=", ">", ">=", ">=")


class Tangle:
    """Helpers in layers, each over the events and the helpers below it."""

    def __init__(self, rng, computes):
        self.rng, self.computes = rng, computes
        self.sources = ["event(_, _, p({}))", "event(_, _, p({}))", "event(_, _, q({}))"]
        self.sources += ['contains("B", s, {})']
        self.values = rng.sample(VALUES, 3)
        self.made = 0
        self.rules = []
        if rng.random() < 0.3:
            self.rules += [f"listed({value})." for value in rng.sample(VALUES, 2)]
            self.sources += ["listed({})", 'initially("C", {})']
        for layer in range(rng.randint(0, 2)):
            for _ in range(rng.randint(1, 2)):
                known = []
                body = self.body(known, 1)
                self.rules.append(f"h{layer}({self.term(known)}) :- {body}.")
            if rng.random() < 0.25:
                known = ["X", "Y"]
                step = f"h{layer}(X), {self.source('Y')}, {self.literal(known, 1)}"
                self.rules.append(f"h{layer}(Y) :- {step}.")
            self.sources += [f"h{layer}({{}})"] * 2
        self.bodies = [self.body([], 2) for _ in range(rng.choice([1, 2, 2, 3]))]

    def variable(self):
        self.made += 1
        return f"V{self.made}"

    def source(self, term):
        return self.rng.choice(self.sources).format(term)

    def term(self, known):
        rng = self.rng
        simple = rng.choice(known) if known and rng.random() < 0.7 else rng.choice(self.values)
        if rng.random() < 0.12:
            return rng.choice([f"hash({simple})", f"({simple}, {self.term(known)})"])
        if self.computes and simple in known and rng.random() < 0.2:
            other = rng.choice(known)
            return rng.choice([f"{simple} + 1", f"{simple} * {other}", f"3 - {simple}"])
        return simple

    def binder(self, known):
        name = self.variable()
        shapes = [*["{}"] * 9, "hash({})", "({}, _)", f"({self.term(known)}, {{}})"]
        known.append(name)
        return self.source(self.rng.choice(shapes).format(name))

    def body(self, known, depth):
        literals = [self.binder(known) for _ in range(self.rng.choice([1, 1, 2]))]
        literals += [self.literal(known, depth) for _ in range(self.rng.randint(0, 1 + depth // 2))]
        return "; ".join(literals)

    def condition(self, known):
        return ", ".join(
            [self.binder(known), *(self.literal(known, 0) for _ in range(self.rng.randint(0, 1)))]
        )

    def literal(self, known, depth):
        rng = self.rng
        kind = rng.randrange(9 if depth else 6)
        if kind == 0 and depth and self.computes:
            return f"{rng.choice(known)} = 1..{rng.choice(['2', *known])}"
        if kind < 3:
            return f"{rng.choice(known)} {rng.choice(RELATIONS)} {self.term(known)}"
        if kind == 3:
            return rng.choice([self.source(self.term(known)), "event(_, _, m)", "event(_, _, n)"])
        if kind < 6:
            shape = rng.choice([*[self.term(known)] * 4, "hash(_)", f"({rng.choice(known)}, _)"])
            return f"not {self.source(shape)}"
        if kind == 6:
            inner = list(known)
            condition = self.condition(inner)
            return f"{self.literal(inner, 0)} : {condition}"
        return self.aggregate(known)

    def aggregate(self, known):
        rng, elements = self.rng, []
        for _ in range(rng.choice([1, 1, 2])):
            inner = list(known)
            condition = self.condition(inner)
            terms = [inner[-1], *[self.term(inner)] * (rng.random() < 0.3)]
            elements.append(f"{', '.join(terms)} : {condition}")
        function = rng.choice(["count", "count", "min", "max", *["sum", "sum+"] * self.computes])
        bound = rng.randint(0, 2)
        if function in ("min", "max") or rng.random() < 0.3:
            bound = self.term(known)
        total = f"#{function} {{ {'; '.join(elements)} }}"
        if rng.random() < 0.2:
            known.append(self.variable())
            doubled = f"; 2 * {known[-1]} {rng.choice(THRESHOLDS)} {rng.randint(1, 4)}"
            is_computed = self.computes and rng.random() < 0.5
            return f"{known[-1]} = {total}{doubled * is_computed}"
        return f"{'not ' * (rng.random() < 0.15)}{total} {rng.choice(THRESHOLDS)} {bound}"


def program(rng, values, names):
    """What B does with the values that it received."""

    def operand():
        return rng.choice([*names, *names, rng.choice(values)])

    def test():
        return f"{rng.choice(names)} {rng.choice(['==', '!=', '!='])} {operand()}"

    def term():
        usual = [rng.choice(names)] * 7
        return rng.choice([*usual, f"hash({operand()})", f"({operand()} if {test()} else a)"])

    statements = []
    for _ in range(rng.randint(2, 4)):
        options = [f"event(p({term()}))"] * 4 + [f"event(q({term()}))"] * 3
        options += [f"insert(s, {term()})", f"delete(s, {term()})", "event(m)"]
        statements.append(rng.choice(options))
        if rng.random() < 0.2:
            statements.insert(-1, f"assert {test()} or {test()}")
    return statements


def generate(seed):
    rng = random.Random(seed)
    with_domains = rng.random() < 0.3
    computes = with_domains or rng.random() < 0.15
    while True:
        tangle = Tangle(rng, computes)
        values = tangle.values
        sent = {name: rng.choice(values) for name in "xyz"[: rng.choice([1, 2, 2])]}
        statements = [f"{name} = recv()" for name in sent] + program(rng, values, list(sent))
        last = sum(not text.startswith("assert") for text in statements)
        receiver = {"program": statements, "store": {"s": [rng.choice(values)]}}
        if with_domains:
            receiver["domains"] = {x: [v, *rng.sample(VALUES, 2)] for x, v in sent.items()}
        source = {
            "constants": ["a", "b"],
            "threads": {
                "A": {"program": [f"send({value})" for value in sent.values()]},
                "B": receiver,
                "C": {
                    "knows": {"held": rng.choice(values)},
                    "program": ["event(n)", f"event(q({rng.choice(values)}))"],
                },
            },
            "log": [*(f"A.{n} -> B.{n}" for n in range(1, len(sent) + 1)), f"B.{last}", "C.2"],
            "violation": tangle.bodies,
        }
        if tangle.rules:
            source["rules"] = "".join(f"{rule}\n" for rule in tangle.rules)
        if computes and not with_domains:
            source["description"] = f"{EXCUSE}arithmetic"
        spec = Spec(source)
        start, end = (Counterfactual(spec, steps).run({}) for steps in (set(), set(spec.log)))
        rules = Rules(spec.rules)
        if end is not None and rules.violated(end.facts) and not rules.violated(start.facts):
            return source
