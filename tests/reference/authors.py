"""Writes random statements and blocks over a few values, so that tests go both ways.

A program is a list of entries: a statement's text, or (header, program) for part of a block.
"""

VALUES = ("red", "red", "blue", "1", "2")
EXITS = ("break", "continue")


def render(program, depth=0):
    lines = []
    for entry in program:
        if isinstance(entry, str):
            lines.append("  " * depth + entry)
        else:
            lines += ["  " * depth + f"{entry[0]}:", render(entry[1] or ["pass"], depth + 1)]
    return "\n".join(lines)


class Author:
    """Writes for one thread. With `blocks` it uses all that a program may say."""

    def __init__(self, rng, name, threads, blocks, buffered):
        self.rng, self.name, self.blocks, self.buffered = rng, name, blocks, buffered
        self.others = [other for other in threads if other != name]
        stores = {
            "cell": rng.choice(VALUES),
            "bag": sorted(set(rng.sample(VALUES, rng.choice([0, 0, 1, 2])))),
            "book": {
                key: rng.choice(VALUES) for key in rng.sample(["red", "1"], rng.randint(0, 2))
            },
        }
        names = rng.choice([[], ["cell"], ["cell"], ["bag"], ["bag"], ["book"], ["cell", "bag"]])
        self.store = {name: stores[name] for name in names}
        self.variables, self.peers = [], []
        self.made = self.loops = 0

    def chance(self, probability):
        return self.rng.random() < probability

    def variable(self):
        self.made += 1
        self.variables = [*self.variables, f"v{self.made}"]
        return self.variables[-1]

    def leaf(self):
        if self.variables and self.chance(0.65):
            return self.rng.choice(self.variables[-2:] if self.chance(0.7) else self.variables)
        return self.rng.choice(VALUES)

    def term(self):
        if self.blocks and self.store and self.chance(0.15):
            reads = {"cell": "cell", "bag": "size(bag)", "book": f"book[{self.leaf()}]"}
            return reads.get(self.rng.choice(list(self.store)), "turns")
        if self.chance(0.85):
            return self.leaf()
        return self.rng.choice([f"({self.leaf()}, {self.leaf()})", f"hash({self.leaf()})"])

    def message(self):
        if self.blocks and self.chance(0.4):
            return self.rng.choice([f"pay({self.leaf()})"] * 3 + ["halt"])
        return self.term()

    def store_test(self):
        rng, name = self.rng, self.rng.choice(list(self.store))
        if name in ("cell", "turns"):
            return f"{name} {rng.choice(['==', '!='])} {self.leaf()}"
        shape = rng.choice([self.leaf(), "(_, _)", "pay(_)", f"(other, {self.leaf()})"])
        options = [f"{self.leaf()} {word} {name}" for word in ("in", "not in", "not in")]
        options.append(f"size({name}) {rng.choice(['<', '>=', '=='])} {rng.randint(1, 2)}")
        options.append(f"size({name}, {shape}) {rng.choice(['== 0', '>= 1', '< 2'])}")
        return rng.choice(options + [f"book[{self.leaf()}] != blue"] * 2 * (name == "book"))

    def test(self, nested=False):
        rng = self.rng
        if not nested and self.chance(0.15):
            one, other = self.test(True), self.test(True)
            return rng.choice([f"{one} or {other}", f"{one} and {other}", f"not ({one})"])
        if self.blocks and self.store and self.chance(0.45):
            return self.store_test()
        if self.peers and self.chance(0.3):
            peer = self.peers[-1]
            return rng.choice([f"{peer} in Crew", f"{peer} != {rng.choice(self.others)}"])
        subject = rng.choice(self.variables[-2:] or VALUES)
        if self.chance(0.12):
            return f"{subject} {rng.choice(['> 1', '< 2', '>= 1'])}"
        return f"{subject} {rng.choice(['==', '!=', '!='])} {self.leaf()}"

    def pattern(self):
        match self.rng.randrange(6):
            case 0 | 1:
                return f"pay({self.variable()})"
            case 2:
                return self.rng.choice(["halt", f"pay({self.leaf()})", "(_, _)"])
            case 3:
                return self.variable()
        return self.leaf()

    def event(self):
        return f"event({self.rng.choice([f'paid({self.term()})'] * 3 + ['done', 'alarm'])})"

    def update(self):
        name = self.rng.choice([name for name in self.store if name != "turns"])
        verb = self.rng.choice(["insert", "insert", "delete"])
        forms = {"cell": "write(cell, {1})", "bag": "{2}(bag, {1})", "book": "put(book, {0}, {1})"}
        return forms[name].format(self.leaf(), self.term(), verb)

    def query(self):
        """A read of the store as a step of its own, and perhaps an assert on what it gave."""
        name, item = self.rng.choice(list(self.store)), self.leaf()
        forms = {"bag": f"contains(bag, {item})", "book": f"lookup(book, {item})"}
        result = self.variable()
        check = self.rng.choice(["{}", "not {}"]) if name == "bag" else f"{{}} != {item}"
        lines = [f"{result} = {forms.get(name, f'read({name})')}", f"assert {check.format(result)}"]
        return lines[: self.rng.choice([1, 2, 2])]

    def send(self, peer=None):
        peer = peer or self.rng.choice([*self.others, *self.peers[-1:] * 3])
        named = self.buffered or self.chance(0.85)
        return f"send({peer}, {self.message()})" if named else f"send({self.message()})"

    def receive(self, sender=None):
        peer = sender if sender and self.chance(0.4) else ""
        shape = self.rng.choice([*VALUES, "_"]) if self.chance(0.1) else self.variable()
        if self.buffered and not peer and self.chance(0.6):
            self.made += 1
            self.peers = [*self.peers, peer := f"v{self.made}"]
        return f"{shape} = recv({peer})"

    def local(self, depth=2):
        """A few entries that need no other thread."""
        stores = 1 if set(self.store) - {"turns"} else 0
        weights = {"event": 4, "update": 7 * stores, "query": (1 if self.blocks else 3) * stores}
        weights |= {"assert": 1.5, "compute": 0.7, "new": 0.5}
        if self.blocks and depth:
            weights |= {"if": 3 * depth, "match": depth, "for": 0.8, "while": 0.7}
        match self.rng.choices(list(weights), list(weights.values()))[0]:
            case "event":
                return [self.event()]
            case "update":
                return [self.update()]
            case "query":
                return self.query()
            case "assert":
                return [f"assert {self.test()}"]
            case "compute":
                term = self.term()
                return [f"{self.variable()} = {term}"]
            case "new":
                return [f"{self.variable()} = new()"]
            case "if":
                return self.branches(depth - 1)
            case "match":
                return self.cases(depth - 1)
            case "for":
                return self.passes(depth - 1)
        return self.rounds(depth - 1)

    def arm(self, header, depth, exits=0.3):
        """`header` writes the arm's first line, which may bind variables for it."""
        outside = self.variables, self.peers
        text, body = header(), []
        leaves = self.chance(exits)
        for _ in range(self.rng.choice([0, 0, 1] if leaves else [1, 1, 2])):
            body += [self.send()] if self.buffered and self.chance(0.15) else self.local(depth)
        if leaves:
            body.append(self.rng.choice(["stop", *EXITS * 2 * bool(self.loops)]))
        self.variables, self.peers = outside
        return text, body

    def condition(self):
        if self.variables and self.chance(0.25):
            return f"{self.variables[-1]} matches {self.pattern()}"
        return self.test()

    def branches(self, depth):
        arms = [self.arm(lambda: f"if {self.condition()}", depth)]
        if self.chance(0.25):
            arms.append(self.arm(lambda: f"elif {self.condition()}", depth))
        if self.chance(0.4):
            arms.append(self.arm(lambda: "else", depth, 0.15))
            going = [body for _, body in arms if body[-1] not in ("stop", *EXITS)]
            if going and self.chance(0.4):
                terms = [self.term() for _ in going]
                name = self.variable()
                for body, term in zip(going, terms, strict=True):
                    body.append(f"{name} = {term}")
        return arms

    def cases(self, depth):
        def header():
            pattern = self.pattern()
            guarded = pattern.startswith("v") or self.chance(0.3)
            return f"case {pattern} if {self.test()}" if guarded else f"case {pattern}"

        subject = self.variables[-1] if self.variables and self.chance(0.8) else self.term()
        arms = [self.arm(header, depth) for _ in range(self.rng.randint(1, 3))]
        if self.chance(0.3):
            arms.append(self.arm(lambda: "case _", depth))
        return [(f"match {subject}", arms)]

    def repeated(self, header, depth):
        self.loops += 1
        entry = self.arm(header, depth, 0.05)
        self.loops -= 1
        return entry

    def passes(self, depth):
        items = self.rng.choice([f"({self.leaf()}, {self.leaf()})", "range(1, 3)", "Crew"])
        return [self.repeated(lambda: f"for {self.variable()} in {items}", depth)]

    def rounds(self, depth):
        """A loop that counts its rounds in a cell, so that it ends."""
        self.store["turns"] = "0"
        bound = f"turns < {self.rng.randint(1, 2)}"
        test = bound if self.chance(0.6) else f"{bound} and ({self.test()})"
        header, body = self.repeated(lambda: f"while {test}", depth)
        return [(header, ["write(turns, turns + 1)", *body])]

    def server(self):
        """A loop that takes a message in each round."""
        outside = self.variables, self.peers
        header = "loop" if self.chance(0.65) or not self.store else f"while {self.store_test()}"
        self.loops += 1
        body = [self.receive()]
        body += self.rng.choice([self.branches, self.cases, self.local])(1)
        if self.chance(0.5):
            body += self.local(1)
        if self.chance(0.2):
            body.append(self.send())
        if header == "loop" and self.chance(0.3):
            body.append((f"if {self.test()}", ["break"]))
        self.loops -= 1
        self.variables, self.peers = outside
        return [(header, body)]
