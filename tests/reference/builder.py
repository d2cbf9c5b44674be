"""Writes programs while running them, so that the log of a generated spec always replays."""

from copy import copy

from tests.reference.machine import Machine, Stuck
from tests.reference.spec import Spec
from tests.reference.values import application

ATOMS = ("red", "green", "blue")
THREADS = ("Ann", "Ben", "Cat", "Dan", "Eve", "Fay")
PUBLIC = (*ATOMS, *THREADS, "true", "false")
FUNCTIONS = (
    "seal(m, r)",
    "unseal(seal(m, r), r) = m",
    "private key(a, b)",
    "box(m)",
    "swap(box((a, b))) = (b, a)",
)


def spell(value):
    """A value as any thread may write it. It must hold no nonce."""
    if isinstance(value, tuple):
        return application(value[0], map(spell, value[1:]))
    return str(value) if isinstance(value, int) or value in PUBLIC else f'"{value}"'


class Writer:
    """One thread: its text so far, and its state after running that text."""

    def __init__(self, rng, name, knows, store):
        self.rng = rng
        self.name = name
        self.source = {key: entry for key, entry in (("knows", knows), ("store", store)) if entry}
        self.statements = []
        self.bound = {}  # The variables that an action binds, with their values.
        self.numbered = rng.random() < 0.15
        self.variables_made = 0
        threads = {name: {"program": "", **self.source}}
        spec = Spec({"constants": PUBLIC, "functions": FUNCTIONS, "threads": threads, "log": []})
        self.scope = spec.scope(name, spec.threads[name].knows)
        self.machine = Machine(spec.threads[name], spec.destructors, [])
        self.knows = spec.threads[name].knows

    @property
    def variables(self):
        return self.machine.variables

    def variable(self):
        self.variables_made += 1
        return f"v{self.variables_made}"

    def run(self, text, message=None):
        """Appends a statement and returns its terms' values. If it is stuck nothing changes."""
        if self.numbered and not text.startswith("assert") and self.rng.random() < 0.6:
            text = f"{self.scope.line + self.rng.randint(1, 4)}: {text}"
        scope, machine = copy(self.scope), copy(self.machine)
        machine.variables = dict(machine.variables)
        statement = scope.statement(text)
        values = machine.execute(statement, message)
        self.scope, self.machine = scope, machine
        self.statements.append(text)
        if statement.kind not in ("assert", "send"):
            self.bound |= {name: self.variables[name] for name in statement.binds}
        return values

    def attempt(self, text):
        try:
            self.run(text)
        except Stuck:
            return False
        return True

    @property
    def here(self):
        return f"{self.name}.{self.scope.line}"

    def domain(self, variable, values):
        self.source.setdefault("domains", {})[variable] = list(dict.fromkeys(values))


class Builder:
    def __init__(self, rng):
        self.rng = rng
        self.threads = []
        self.log = []

    def thread(self, knows=None, store=None):
        self.threads.append(Writer(self.rng, THREADS[len(self.threads)], knows, store))
        return self.threads[-1]

    def act(self, thread, text):
        """Adds a local action unless it would be stuck."""
        done = thread.attempt(text)
        if done:
            self.log.append(thread.here)
        return done

    def assign(self, thread, text):
        """Binds a new variable and returns its name, or None if the action would be stuck."""
        name = thread.variable()
        return name if self.act(thread, f"{name} = {text}") else None

    def send(self, sender, receiver, message, pattern=None):
        """Adds a sync and returns its pattern: a new variable, or `pattern(value sent)`."""
        rng = self.rng
        arguments = rng.choice([message, f"{receiver.name}, {message}"])
        if message == "()" and rng.random() < 0.5:
            arguments = ""
        result = f"{sender.variable()} = " if rng.random() < 0.06 else ""
        (value,) = sender.run(f"{result}send({arguments})")
        shape = pattern(value) if pattern else receiver.variable()
        prefix = "" if shape == "_" and rng.random() < 0.7 else f"{shape} = "
        receiver.run(f"{prefix}recv({rng.choice(['', sender.name])})", value)
        self.log.append(f"{sender.here} -> {receiver.here}")
        return shape
