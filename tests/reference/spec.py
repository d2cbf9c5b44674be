"""A spec, given as a dict, read into threads and a log."""

from dataclasses import dataclass
from typing import NamedTuple

from tests.reference.language import Scope, Statement, ground, read_functions


@dataclass
class Thread:
    name: str
    knows: dict
    store: dict  # A cell is its value, a set a list, a table a dict.
    domains: dict
    program: list
    norm: list | None


class End(NamedTuple):
    """One thread's share of a step."""

    thread: str
    position: int  # Of the action among the program's statements.
    asserts: tuple  # Those between the thread's previous action and this one.
    action: Statement


def listed(entry):
    return entry if isinstance(entry, list) else [entry]


def read_knows(entries):
    known = {}
    for entry in listed(entries):
        pairs = entry if isinstance(entry, dict) else {entry: entry}
        known |= {name: ground(text) for name, text in pairs.items()}
    return known


def read_store(entry):
    if isinstance(entry, list):
        return [ground(member) for member in entry]
    if isinstance(entry, dict):
        return {ground(key): ground(value) for key, value in entry.items()}
    return ground(entry)


class Spec:
    """`log` maps each step's label to its ends, sender first, in an order that can run."""

    def __init__(self, source):
        self.constructors, self.destructors = read_functions(source.get("functions", ()))
        self.constants = ["true", "false", *source["threads"], *source.get("constants", ())]
        self.threads = {name: self._thread(name, t) for name, t in source["threads"].items()}
        self.log = self._log(source["log"])
        bodies = listed(source.get("violation", []))
        self.rules = source.get("rules", "") + "".join(f"\nviolation :- {b}." for b in bodies)
        self.ordered = "before" in self.rules  # Whether traces need their `before` facts.

    def scope(self, thread, knows):
        names = {name: name for name in self.constants} | knows | {"self": thread}
        return Scope(names, self.destructors)

    def _thread(self, name, source):
        knows = read_knows(source.get("knows", []))
        program, norm = source["program"], source.get("norm")
        if norm in ("same", "none"):
            norm = program if norm == "same" else ""
        return Thread(
            name,
            knows,
            {key: read_store(entry) for key, entry in source.get("store", {}).items()},
            {key: read_store(entry) for key, entry in source.get("domains", {}).items()},
            self.scope(name, knows).program(program),
            None if norm is None else self.scope(name, knows).program(norm),
        )

    def _log(self, source):
        if isinstance(source, dict):
            source = [step for steps in source.values() for step in steps]
        ends, previous = {}, {}
        for thread in self.threads.values():
            asserts, last = [], None
            for position, statement in enumerate(thread.program):
                if statement.kind == "assert":
                    asserts.append(statement)
                    continue
                name = f"{thread.name}.{statement.line}"
                ends[name] = End(thread.name, position, tuple(asserts), statement)
                previous[name], last, asserts = last, name, []
        labels = [step.replace(" ", "") for step in source]
        label_of = {name: label for label in labels for name in label.split("->")}
        log = {}

        def add(label):
            if label not in log:
                names = label.split("->")
                for earlier in filter(None, map(previous.get, names)):
                    add(label_of.get(earlier, earlier))
                log[label] = tuple(ends[name] for name in names)

        for label in labels:
            add(label)
        return log

    def threads_of(self, steps):
        return frozenset(end.thread for step in steps for end in self.log[step])
