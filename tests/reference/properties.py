"""Random properties, made by generalising the facts of a trace and adding conditions."""

from tests.reference.builder import ATOMS
from tests.reference.values import application, in_asp

COMPARISONS = ("<", "<=", ">", ">=")
# What each argument of a fact is: a thread, a line, a name or a value.
COLUMNS = {
    **{"thread": "t", "initially": "tv", "ran": "tl", "sync": "tltl", "before": "tltl"},
    **{"sent": "tlv", "received": "tlv", "event": "tlv"},
    **{"value": "tnv", "stored": "tnv", "contains": "tnv", "entry": "tnvv"},
}
WEIGHTS = {"event": 8, "sent": 3, "received": 3, "value": 2, "stored": 4, "contains": 4, "entry": 4}
DIGGING = """\
part(M) :- {source}.
part(X) :- part((X, _)).
part(X) :- part((_, X)).
part(M) :- part(enc(pk(_), M)).
part(M) :- part(sig(_, M)).
part(M) :- part(senc(K, M)), part(K).
part(M) :- part(seal(M, R)), part(R)."""
REACHING = """\
reach(T, U) :- sync(T, _, U, _).
reach(T, W) :- reach(T, U), reach(U, W)."""
FLOWING = """\
holds(T, M) :- value(T, _, M), T = {thread}.
holds(U, M) :- holds(T, M), sent(T, L, M), sync(T, L, U, _)."""


class Property:
    """One body with its helper rules. `excuses` says why the answer need not be exact."""

    def __init__(self, rng, facts, number, anchor=None):
        self.rng = rng
        self.facts = facts
        self.number = number  # Keeps the helpers of alternative bodies apart.
        self.rules = []
        self.excuses = []
        self.variables = {}  # Name -> (column, the value that it takes on the trace).
        self.made = 0
        self.literals = [anchor or self.positive()]
        usual = [self.positive, self.comparison, self.absence, self.negated_helper]
        usual += [self.aggregate, self.recursion, self.beyond_the_exact_fragment]
        extras = rng.choice([1, 1, 2] if anchor else [0, 1, 1, 1, 2, 2])
        for extra in rng.choices(usual, (4, 5, 5, 4, 4, 3, 4), k=extras):
            self.literals.append(extra())

    @property
    def body(self):
        return ", ".join(self.literals)

    def chance(self, probability):
        return self.rng.random() < probability

    def name(self, prefix):
        self.made += 1
        return f"{prefix}{self.number}{self.made}"

    def fact(self, with_value=False):
        """Each predicate gets its share, and later facts are likelier, as they have more past."""
        kinds = sorted({f[0] for f in self.facts if "v" in COLUMNS[f[0]] or not with_value})
        if not kinds:
            return ("sent", "Ann", 1, "red")
        (kind,) = self.rng.choices(kinds, [WEIGHTS.get(kind, 1) for kind in kinds])
        facts = [fact for fact in self.facts if fact[0] == kind]
        return self.rng.choices(facts, [(i + 1) ** 2 for i in range(len(facts))])[0]

    def known(self, column="v"):
        names = [name for name, (kind, _) in self.variables.items() if kind == column]
        return self.rng.choice(names) if names else None

    def constant(self):
        return self.rng.choice([*ATOMS, "0", "1", "2", '"Ann"', '"red"', "pin", "true"])

    def other(self):
        """A term that a value might equal."""
        simple = (self.chance(0.4) and self.known()) or self.constant()
        shapes = [f"({simple}, {self.constant()})", f"hash({simple})"]
        return self.rng.choice(shapes) if self.chance(0.2) else simple

    def term(self, value, column, binding, top=False):
        """A pattern that the value matches. Only a `binding` pattern brings new variables."""
        joined = [name for name, entry in self.variables.items() if entry == (column, value)]
        if joined and self.chance(0.75):
            return self.rng.choice(joined)
        if isinstance(value, tuple) and self.chance(0.9 if top else 0.55):
            if value[0] == "nonce":
                return self.rng.choice([in_asp(value), f"nonce({in_asp(value[1])}, _, _)"])
            return application(value[0], [self.term(part, "v", binding) for part in value[1:]])
        if self.chance({"t": 0.6, "l": 0.15, "n": 0.8, "v": 0.3}[column]):
            return in_asp(value)
        if not binding or self.chance(0.6 if column == "l" else 0.2):
            return "_"
        name = self.name("X")
        self.variables[name] = (column, value)
        return name

    def atom(self, fact, binding, last=None):
        pairs = list(zip(fact[1:], COLUMNS[fact[0]], strict=True))[: -1 if last else None]
        parts = [self.term(value, column, binding, fact[0] == "event") for value, column in pairs]
        return application(fact[0], [*parts, last] if last else parts)

    def about(self, text):
        """An atom with `text` in the place of a value, and no other new variable."""
        fact = self.fact(with_value=True)
        if fact[0] == "event" and isinstance(fact[3], tuple):
            text = application(fact[3][0], [text, *["_"] * (len(fact[3]) - 2)])
        return self.atom(fact, False, text)

    def closed(self, text):
        """The same with no variable of the body, so that it can stand in a rule of its own."""
        saved, self.variables = self.variables, {}
        atom = self.about(text)
        self.variables = saved
        return atom

    def subject(self):
        """A variable of the body that stands for a value."""
        if not self.known():
            self.literals.append(self.about(name := self.name("X")))
            self.variables[name] = ("v", None)
        return self.known()

    def positive(self):
        return self.atom(self.fact(), True)

    def comparison(self):
        rng = self.rng
        if (line := self.known("l")) and self.chance(0.4):
            return f"{line} {rng.choice(COMPARISONS)} {rng.randint(1, 4)}"
        if (thread := self.known("t")) and self.chance(0.4):
            return f'{thread} != "{rng.choice(["Ann", "Ben"])}"'
        subject, other = self.subject(), self.other()
        return rng.choice(
            [
                *[f"{subject} != {other}"] * 3,
                f"{subject} {rng.choice(COMPARISONS)} {rng.randint(0, 3)}",
                f"{subject} {rng.choice(COMPARISONS)} {other}",
                f"not {subject} = {other}",
                f"{subject} = {other}",
                f"{subject} = ({self.name('X')}, _)",
                f"({subject}, {self.constant()}) != ({other}, {subject})",
            ]
        )

    def absence(self):
        if self.chance(0.3):
            fact = self.fact()
            if fact[0] in ("before", "sync"):
                fact = (fact[0], *fact[3:], *fact[1:3])
            return f"not {self.atom(fact, False)}"
        other = self.other()
        shapes = [other, other, other, f"({other}, _)", "(_, _)", "hash(_)", "senc(_, _)"]
        return f"not {self.about(self.rng.choice(shapes))}"

    def negated_helper(self):
        rng, name = self.rng, self.name("fine")
        if self.chance(0.5):
            shape = rng.choice(["Y", "Y", "(Y, _)", "(Y, Y)", "hash(Y)"])
            second = [self.closed("Y"), f"not {self.closed('Y')}", f"Y != {self.constant()}"]
            second += [f"Y = {self.constant()}", f"Y {rng.choice(COMPARISONS)} 2"]
            self.rules.append(f"{name} :- {self.closed(shape)}, {rng.choice(second)}.")
            return f"not {name}"
        for _ in range(rng.randint(1, 2)):
            extra = rng.choice(["", "", f", Y != {self.constant()}", f", not {self.closed('Y')}"])
            self.rules.append(f"{name}(Y) :- {self.closed('Y')}{extra}.")
        if self.chance(0.3):
            self.rules.append(f"{name}({self.constant()}).")
        return f"{rng.choice(['not ', 'not ', ''])}{name}({self.subject()})"

    def aggregate(self):
        rng = self.rng
        condition = self.about("Y") + rng.choice(["", "", f", Y != {self.other()}", ", Y > 0"])
        by_line = rng.choice(["sent(T, L, Y)", "received(T, L, Y)", "event(T, L, paid(Y))"])
        body = rng.choice(
            [
                *[f"#count {{ Y : {condition} }}"] * 3,
                f"#count {{ Y : {condition}; Y : {self.about('Y')} }}",
                f"#count {{ T, L : {by_line}, Y {rng.choice(['=', '!='])} {self.other()} }}",
                f"#sum {{ Y : {condition} }}",
                f"#sum {{ Y, T, L : {by_line} }}",
                f"#sum {{ 2, Y : {condition}; -1, T, L : {by_line} }}",
            ]
        )
        bound = rng.randint(0, 3)
        if self.chance(0.15):
            return f"{bound} <= {body} <= {bound + 1}"
        sign = "not " if self.chance(0.1) else ""
        return f"{sign}{body} {rng.choice(['>=', '>=', '>', '<', '<=', '=', '!='])} {bound}"

    def recursion(self):
        rng, sign = self.rng, "not " if self.chance(0.3) else ""
        thread = in_asp(rng.choice([fact[1] for fact in self.facts if fact[0] == "thread"]))
        match rng.randrange(4):
            case 0:
                old, rules = "reach", REACHING
                arguments = f"{thread}, {self.known('t') or '_'}"
            case 1:
                old, rules = "holds", FLOWING.format(thread=thread)
                arguments = f"{self.known('t') or '_'}, {self.subject()}"
            case _:
                old, rules = "part", DIGGING.format(source=self.closed("M"))
                arguments = self.other()
                if sign:
                    self.excuses.append("recursion that takes terms apart under negation")
        name = self.name(old)
        self.rules.append(rules.replace(f"{old}(", f"{name}("))
        return f"{sign}{name}({arguments})"

    def beyond_the_exact_fragment(self):
        rng, x, name = self.rng, self.subject(), self.name("extra")
        bound, compare, source = rng.randint(0, 3), rng.choice(COMPARISONS), self.about("Y")
        arithmetic = rng.choice([f"{x} + 1", f"{x} * 2", f"{x} \\ 2", f"|{x}|", f"3 - {x}"])
        extreme, total = rng.choice(["#min", "#max"]), rng.choice(["#count", "#sum"])
        n = self.name("N")
        options = [
            ("arithmetic", f"{arithmetic} {compare} {bound}", ""),
            ("arithmetic", f"not {name}", f"{name} :- {self.closed('Y')}, Y + 1 = {bound + 4}."),
            ("#min or #max", f"{extreme} {{ Y : {source} }} {compare} {bound}", ""),
            (
                "aggregate assignment",
                f"{n} = {total} {{ Y : {source} }}, {n} {compare} {bound}",
                "",
            ),
            ("conditional literal", name, f"{name} :- Y != red : {self.closed('Y')}."),
            ("conditional literal", name, f"{name} :- {self.closed('Y')} : {self.closed('Y')}."),
            ("pool", self.about(f"({self.constant()}; {self.constant()})"), ""),
            ("pool", f"not {name}({x})", f"{name}(red; 1; (blue, 2))."),
            ("interval", f"{x} = 0..{bound}", ""),
            ("interval", f"not {name}({x})", f"{name}({bound}..5)."),
            ("#const", f"{x} != {name}", f"#const {name} = {self.constant()}."),
            ("term in a head", f"{name}(w({x}, _))", f"{name}(w(Y, 1)) :- {self.closed('Y')}."),
            ("term in a head", f"not {name}({x})", f"{name}(hash(Y)) :- {self.closed('Y')}."),
        ]
        excuse, text, rule = rng.choice(options)
        self.excuses.append(excuse)
        self.rules += [rule] if rule else []
        return text
