"""Random properties in which absence helps. None names a line, which norms need not share."""

from tests.reference.values import application, in_asp

PLACED = ("event", "sent", "received")
STORED = ("stored", "contains", "entry")


class Violation:
    """`facts` are those of the log, and `others` those of other runs."""

    def __init__(self, rng, facts, others):
        self.rng = rng
        self.variables = {}  # By the value that each has on the log.
        self.facts = [fact for fact in facts if fact[0] in PLACED + STORED]
        held = set(map(self.unplaced, self.facts))
        self.missing = [
            fact
            for fact in others
            if fact[0] in PLACED + STORED and self.unplaced(fact) not in held
        ]
        self.placed = [fact for fact in self.facts if fact[0] in PLACED]
        weights = [n**2 * (1 + 2 * (f[0] == "event")) for n, f in enumerate(self.placed, 1)]
        (self.anchor,) = rng.choices(self.placed, weights)
        self.literals = [self.atom(self.anchor, True)]
        kinds = [self.absence, self.presence, self.state, self.unlike, self.count, self.order]
        for kind in rng.choices(kinds, (8, 4, 4, 2, 2, 2), k=rng.choice([0, 1, 1, 1, 2])):
            self.literals += kind()

    @property
    def body(self):
        return ", ".join(self.literals)

    @staticmethod
    def unplaced(fact):
        return (*fact[:2], *fact[3:]) if fact[0] in PLACED else fact

    def term(self, value, binding, top=False):
        roll = self.rng.random()
        if value in self.variables and roll < 0.7:
            return self.variables[value]
        if isinstance(value, tuple) and value[0] != "nonce" and (top or roll < 0.8):
            return application(value[0], [self.term(part, binding) for part in value[1:]])
        if not isinstance(value, tuple) and (top or roll < 0.65):
            return in_asp(value)
        return self.variables.setdefault(value, f"X{len(self.variables)}") if binding else "_"

    def atom(self, fact, binding, line="_"):
        kind, thread, place, *values = fact
        who = in_asp(thread) if self.rng.random() < 0.7 else "_"
        parts = [self.term(value, binding, kind == "event") for value in values]
        return application(kind, [who, line if kind in PLACED else place, *parts])

    def absence(self):
        return [f"not {self.atom(self.rng.choice(self.missing), False)}"] if self.missing else []

    def presence(self):
        facts = self.rng.sample(self.facts, min(len(self.facts), self.rng.randint(1, 3)))
        return [self.atom(fact, True) for fact in facts]

    def state(self):
        stored = [fact for fact in self.facts if fact[0] in STORED]
        return [self.atom(self.rng.choice(stored), True)] if stored else self.absence()

    def unlike(self):
        names = list(self.variables.values())
        other = self.rng.choice(["red", "blue", "1", *names[:-1]])
        return [f"{names[-1]} != {other}"] if names else self.absence()

    def count(self):
        kind, thread, *_ = self.rng.choice(self.placed)
        key, who = self.rng.choice([("M", "_"), ("L", in_asp(thread)), ("T", "T")])
        bound = self.rng.choice([">= 2", ">= 2", "< 2", "= 1", "!= 2"])
        return [f"#count {{ {key} : {kind}({who}, L, M) }} {bound}"]

    def order(self):
        number, ends = len(self.literals), []
        facts = [self.anchor, self.rng.choice(self.placed)]
        literals = []
        for fact, line in zip(facts, (f"K{number}", f"J{number}"), strict=True):
            _, _, rest = self.atom(fact, True, line).partition(", ")
            literals.append(f"{fact[0]}({in_asp(fact[1])}, {rest}")
            ends.insert(0, f"{in_asp(fact[1])}, {line}")
        return [*literals, f"{self.rng.choice(['', 'not '])}before({', '.join(ends)})"]
