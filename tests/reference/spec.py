"""A spec, given as a dict, read into threads and a log."""

import re
from dataclasses import dataclass

from tests.reference.blocks import has_block, read_program
from tests.reference.language import Scope, ground, read_functions
from tests.reference.logs import Replay, arranged


@dataclass
class Thread:
    name: str
    knows: dict
    store: dict  # A cell is its value, a set a list, a table a dict.
    domains: dict
    program: list
    norm: list | None


def listed(entry):
    return entry if isinstance(entry, list) else [entry]


def words(entry):
    return " ".join(listed(entry.get("norm") or ""))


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


def read_threads(entries):
    """Each thread's keys, and each group's members."""
    threads, groups = {}, {}
    for name, entry in entries.items():
        members = entry.get("members", [name])
        if not isinstance(members, list):
            members = [f"{name}{number}" for number in range(1, int(members) + 1)]
        if "members" in entry:
            groups[name] = members
        threads |= {member: threads.get(member, {}) | entry for member in members}
    return threads, groups


class Spec:
    """`log` maps each step's label to its ends, sender first, in an order that can run."""

    def __init__(self, source):
        messages = source.get("messages", ())
        functions = [*source.get("functions", ()), *(text for text in messages if "(" in text)]
        self.constructors, self.destructors = read_functions(functions)
        self.buffered = source.get("network") == "buffered"
        entries, self.groups = read_threads(source["threads"])
        self.constants = ["true", "false", *entries, *source.get("constants", ())]
        self.constants += [text for text in messages if "(" not in text]
        self.threads = {name: self._thread(name, entry) for name, entry in entries.items()}
        self.facts = []  # Those that hold on every trace.
        for name, thread in self.threads.items():
            self.facts.append(("thread", name))
            self.facts += [("initially", name, value) for value in thread.knows.values()]
            self.facts += [("in_group", name, g) for g in self.groups if name in self.groups[g]]
        self.log = self._log(source["log"]) if "log" in source else {}
        bodies = listed(source.get("violation", []))
        self.rules = source.get("rules", "") + "".join(f"\nviolation :- {b}." for b in bodies)
        self.ordered = "before" in self.rules  # Whether traces need their `before` facts.
        reads_a_store = re.search(r"\b(stored|contains|entry)\(", self.rules)
        self.private = {  # The stores whose updates are no conduct.
            (name, store)
            for name, entry in ({} if reads_a_store else entries).items()
            for store in entry.get("store", {})
            if entry.get("norm") != "same" and store not in re.findall(r"\w+", words(entry))
        }

    def scope(self, thread, knows, stores=()):
        names = {name: name for name in self.constants} | knows | {"self": thread}
        return Scope(names, self.destructors, stores, self.groups, self.buffered)

    def _thread(self, name, source):
        knows, store = read_knows(source.get("knows", [])), source.get("store", {})
        program, norm = source.get("program", ""), source.get("norm")
        if norm in ("same", "none"):
            norm = program if norm == "same" else ""
        return Thread(
            name,
            knows,
            {key: read_store(entry) for key, entry in store.items()},
            {key: read_store(entry) for key, entry in source.get("domains", {}).items()},
            read_program(self.scope(name, knows, store), program),
            None if norm is None else read_program(self.scope(name, knows, store), norm),
        )

    def _log(self, source):
        if isinstance(source, dict):
            source = [step for steps in source.values() for step in steps]
        labels = [step.replace(" ", "") for step in source]
        numbered = all("." in end for label in labels for end in label.split("->"))
        straight = not any(has_block(thread.program) for thread in self.threads.values())
        if numbered and straight and not self.buffered:
            return arranged(self, labels)
        return Replay(self).read(labels)

    def threads_of(self, steps):
        return frozenset(end.thread for step in steps for end in self.log[step])

    def just_before(self):
        """For each step, those that it follows directly."""
        found, latest = {}, {}
        for step, ends in self.log.items():
            found[step] = {s for end in ends for s in (latest.get(end.thread), end.send) if s}
            latest |= {end.thread: step for end in ends}
        return found
