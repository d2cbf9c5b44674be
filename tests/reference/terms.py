"""Random terms, conditions and patterns for a thread that is being written."""

from tests.reference.builder import ATOMS, spell
from tests.reference.language import expression
from tests.reference.values import FALSE, TRUE, application, subterms

ORDERINGS = ("<", "<=", ">", ">=")


def has_nonce(value):
    return any(isinstance(part, tuple) and part[0] == "nonce" for part in subterms([value]))


class Terms:
    def __init__(self, thread):
        self.thread = thread
        self.rng = thread.rng

    def chance(self, probability):
        return self.rng.random() < probability

    def value(self, text):
        thread = self.thread
        return thread.machine.evaluate(thread.scope.term(expression(text)), thread.variables)

    def variable(self, fits=lambda value: True):
        """Recent variables are likelier, which makes chains of data flow."""
        names = [name for name, value in self.thread.variables.items() if fits(value)]
        return self.rng.choices(names, range(1, len(names) + 1))[0] if names else None

    def constant(self):
        rng = self.rng
        if self.chance(0.85):
            return rng.choice([*ATOMS, *ATOMS, "0", "1", "2", "3", *self.thread.knows])
        return rng.choice(["self", "Ann", "true", "false", "()", '"red"', '"Big deal"', "-1"])

    def leaf(self):
        return (self.chance(0.75) and self.variable()) or self.constant()

    def number(self, depth=1):
        rng = self.rng
        if depth and self.chance(0.4):
            return f"({self.number(depth - 1)} {rng.choice('++-*/%')} {self.number(0)})"
        known = self.chance(0.7) and self.variable(lambda value: isinstance(value, int))
        return known or str(rng.choice([-2, 0, 1, 1, 2, 2, 3, 5]))

    def term(self, depth=2):
        if depth == 0 or self.chance(0.45):
            return self.leaf()
        inner, other = self.term(depth - 1), self.leaf()
        match self.rng.randrange(10):
            case 0 | 1 | 2:
                return f"({inner}, {other})"
            case 3:
                return self.rng.choice([f"hash({inner})", f"hash({inner}, {other})", f"({inner},)"])
            case 4 | 5:
                return self.rng.choice(
                    [
                        *(f"{name}({other}, {inner})" for name in ("senc", "seal", "key")),
                        f"enc(pk({other}), {inner})",
                        f"sig(sk(self), {inner})",
                        f"box(({inner}, {other}))",
                    ]
                )
            case 6:
                return f"({inner} if {self.condition(depth - 1)} else {other})"
            case 7:
                return self.number()
            case 8:
                return self.condition(depth - 1)
        return self.opening() or inner

    def name_of(self, value):
        """Some text with this value, or None."""
        name = self.variable(lambda other: other == value)
        if has_nonce(value):
            return name
        return name if name and self.chance(0.7) else spell(value)

    def opening(self):
        """A destructor applied to a variable that it can open, if there is one."""
        name = self.variable(lambda value: isinstance(value, tuple) and value[0])
        match self.thread.variables.get(name):
            case ("enc", ("pk", owner), _):
                call, key = "dec(sk({key}), {name})", owner
            case ("sig", ("sk", owner), _):
                call, key = "verify(pk({key}), {name})", owner
            case ("senc", key, _):
                call = "sdec({key}, {name})"
            case ("seal", _, key):
                call = "unseal({name}, {key})"
            case ("box", _):
                return f"swap({name})"
            case _:
                return None
        key = self.name_of(key)
        return key and call.format(key=key, name=name)

    def test(self):
        rng, left = self.rng, self.leaf()
        match rng.randrange(12):
            case 0 | 1 | 2:
                return f"({left} == {self.name_of(self.value(left)) or left})"
            case 3 | 4 | 5:
                return f"({left} {rng.choice(['!=', '!=', '=='])} {self.leaf()})"
            case 6:
                return f"({self.term(1)} != {self.term(1)})"
            case 7:
                return f"({self.number()} {rng.choice(ORDERINGS)} {self.number(0)})"
            case 8:
                return f"({rng.randint(-1, 1)} <= {self.number(0)} < {rng.randint(2, 6)})"
            case 9:
                return self.variable(lambda value: value in (TRUE, FALSE)) or left
            case 10:  # Often undefined, which `or` and `at_least` must survive.
                risky = self.opening() or rng.choice([f"sdec(red, {left})", f"6 / {left}"])
                return f"({risky} {rng.choice(['==', '!='])} {self.leaf()})"
        return self.case_split()

    def case_split(self):
        """One variable meets two tests, which may or may not cover every value."""
        x, y = self.leaf(), self.leaf()
        a, b = self.constant(), self.constant()
        return self.rng.choice(
            [
                f"({x} != {a} or {x} != {b})",
                f"({x} == {a} or {x} != {a})",
                f"({x} != {y} or {y} != {a} or {x} == {a})",
                f"(({x}, {a}) != ({b}, {x}))",
                f"(({x}, {y}) != ({y}, {a}))",
                f"({x} != hash({x}))",
                f"({x} != hash({y}) or {y} != {a})",
                f"({x} != 2 or {x} + 1 == 3)",
                f"(({a} if {x} == {y} else {b}) != {x})",
            ]
        )

    def condition(self, depth=2):
        if depth <= 0 or self.chance(0.45):
            return self.test()
        rng = self.rng
        parts = [self.condition(depth - 1) for _ in range(rng.choice([2, 2, 3]))]
        return rng.choice(
            [
                f"({' or '.join(parts)})",
                f"({' or '.join(parts)})",
                f"({' and '.join(parts)})",
                f"(not {parts[0]})",
                f"at_least({rng.choice(['1', '2', self.number(0)])}, {', '.join(parts)})",
                f"(count({', '.join(parts)}) {rng.choice(['>=', '<', '==', '!='])} 1)",
            ]
        )

    def pattern(self, value, depth=2):
        """A pattern that the value matches."""
        if isinstance(value, tuple) and value[0] != "nonce" and depth and self.chance(0.6):
            return application(value[0], [self.pattern(part, depth - 1) for part in value[1:]])
        if self.chance(0.12):
            return "_"
        return (self.chance(0.18) and self.name_of(value)) or self.thread.variable()

    def check(self):
        """Adds an assert that holds on the log."""
        for _ in range(8):
            subject = self.opening() or self.leaf()
            if self.chance(0.25) and (value := self.value(subject)) is not None:
                text = f"assert {subject} matches {self.pattern(value)}"
            else:
                text = f"assert {self.condition()}"
            if self.thread.attempt(text):
                return
