"""From a <state> element to its runs. The intruder's runs leave only the order that they impose."""

from __future__ import annotations

from typing import TypeAlias

from pycause.importers.scyther.algebra import (
    Apply,
    Const,
    Encrypt,
    Pair,
    Term,
    Var,
    inner_term,
    match,
    show,
    stem,
    substitute,
    subterms,
    variables,
)
from pycause.importers.scyther.protocols import label_of, read_protocol
from pycause.importers.scyther.runs import Event, Heading, Run, State, Statement
from pycause.importers.scyther.symbols import Vocabulary, role_name
from pycause.importers.xml_tree import Element
from pycause.language.limits import MAX_ATTACK_EVENTS

_Place: TypeAlias = tuple[int, int]  # A run's number and an event's index.


def read_heading(state: Element, number: int) -> Heading:
    broken = state.one("broken")
    label, kind = label_of(broken), show(inner_term(broken.one("claim")))
    parameters = [
        f" {show(inner_term(argument))}"
        for event in state.all("system", "protocol", "role", "eventlist", "event")
        for argument in event.all("argument")
        if label_of(event) == label
    ]
    return Heading(number, label, kind, kind + "".join(parameters[:1]), state.number("tracelength"))


def read_state(element: Element, heading: Heading) -> State:
    system, runs = element.one("system"), element.all("semitrace", "run")
    if len(element.all("semitrace", "run", "eventlist", "event")) > MAX_ATTACK_EVENTS:
        raise element.error(f"it has more events than the limit of {MAX_ATTACK_EVENTS:,}")
    honest_runs = [run for run in runs if not _is_intruder(run)]
    vocabulary = Vocabulary(system, honest_runs)
    reader = _Reader(element, heading, vocabulary)
    honest = list(map(reader.run, honest_runs))
    claims = [e for run in honest for e in run.events.values() if e.statement.kind == "claim"]
    if not claims:
        raise element.one("broken").error(f"no run makes the claim {heading.label}")
    claim = min(claims, key=lambda each: each.run.number)
    reader.link(runs)
    if any(event in event.past for event in (claim, *claim.past)):
        raise element.one("semitrace").error("its events follow one another in a cycle")
    needed = {claim, *claim.past}  # Flags such as `--extend-nonrecvs` add others.
    for run in honest:
        run.events = {each: event for each, event in run.events.items() if event in needed}
    known = vocabulary.listed(system.one("initialknowledge"))
    state = State(
        heading,
        element,
        [run for run in honest if run.events],
        claim,
        [part for term in known for part in _untupled(term)],
        [term for each in system.all("untrusted") for term in vocabulary.listed(each)],
        vocabulary.inverses("inversekeys"),
        vocabulary.inverse_functions,
        set(),
    )
    for each in filter(_is_intruder, runs):
        _note_functions(each, state)
    return state


class _Reader:
    def __init__(self, state: Element, heading: Heading, vocabulary: Vocabulary) -> None:
        self._state, self._vocabulary, system = state, vocabulary, state.one("system")
        protocols = (read_protocol(each, heading, vocabulary) for each in system.all("protocol"))
        self._protocols = {each.name: each for each in protocols}
        self._events: dict[_Place, Event] = {}

    def run(self, element: Element) -> Run:
        number, role = element.one("runid").number(), role_name(element)
        name = show(inner_term(element.one("protocol")))
        protocol = self._protocols.get(name)
        if protocol is None or role not in protocol.roles:
            raise element.error(f"run {number} plays {name},{role}, which the file does not define")
        told = {
            role_name(e): self._vocabulary.ground(e.one("agent"))
            for e in element.all("roleagents", "role")
        }
        if missing := protocol.roles.keys() - told.keys():
            raise element.error(f"run {number} names no agent for the role {min(missing)}")
        statements = protocol.roles[role]
        values: dict[Term, Term] = {Var(name): agent for name, agent in told.items()}
        fresh = _fresh(statements, {*values, *_declared(number, element, self._state)})
        values |= {each: Const(f"{each.name}#{number}") for each in fresh}
        run = Run(number, element, protocol, role, told, statements, fresh, values)
        by_index = {each.element.number("index"): each for each in statements}
        previous, done = None, []
        for event in element.all("eventlist", "event"):
            index = event.number("index")
            if statement := by_index.get(index):
                done.append(statement)
                _bind(run, statement, event, self._vocabulary)
                if statement.kind in ("send", "recv", "claim", "running"):
                    previous = run.events[statement] = Event(run, statement, previous)
                    self._events[number, index] = previous
        if tuple(done) != statements[: len(done)]:
            raise element.error(f"run {number} skips or repeats an event of its role")
        return run

    def link(self, runs: list[Element]) -> None:
        """Give each event the honest sends that it follows, directly or through the intruder."""
        follows: dict[_Place, list[_Place]] = {}
        intruder: dict[int, list[_Place]] = {}
        for run in runs:
            number = run.one("runid").number()
            for element in run.all("eventlist", "event"):
                earlier = element.all("follows", "after")
                places = [(each.number("run"), each.number("index")) for each in earlier]
                follows[number, element.number("index")] = places
                if _is_intruder(run):
                    intruder.setdefault(number, []).extend(places)
        for place, event in self._events.items():
            pending = list(follows[place])
            for source in pending:
                if source not in follows:
                    raise event.run.element.error(
                        f"an event follows event {source[1]} of run {source[0]}, which is missing"
                    )
                if source in self._events:
                    event.sources.append(self._events[source])
                pending += (each for each in intruder.get(source[0], ()) if each not in pending)


def _bind(run: Run, statement: Statement, event: Element, vocabulary: Vocabulary) -> None:
    """Read the values of the run's variables off one of its events."""
    if statement.kind in ("send", "recv"):
        pattern, ground = statement.term, vocabulary.ground(event.one("message"))
    elif statement.kind == "match":
        pattern, ground = statement.pattern, vocabulary.ground(event.one("message"))
        ground = ground.body if isinstance(ground, Encrypt) else ground
    else:
        return
    assert pattern is not None
    if not match(pattern, ground, run.values):
        keys = [each.key for each in subterms(pattern) if isinstance(each, Encrypt)]
        functions = {Const(each.function) for each in subterms(ground) if isinstance(each, Apply)}
        if any(isinstance(key, Var) for key in keys):
            for each in sorted(map(show, functions & _substitutions(run.element))):
                raise event.error(
                    f"a variable that stands for the key function `{each}` is not supported"
                )
        raise event.error(
            f"run {run.number} has {show(ground)} where its role has "
            f"{show(substitute(pattern, run.values))}"
        )
    for end, tag in ((statement.sender, "from"), (statement.recipient, "to")):
        if end:  # It need not be a role, nor be in the message.
            match(end, vocabulary.ground(event.one(tag)), run.values)


def _fresh(statements: tuple[Statement, ...], declared: set[Term]) -> list[Var]:
    """Roles print fresh values as variables. They are those that a run uses without being told."""
    fresh, told = list[Var](), set(declared)
    for each in statements:
        pattern = each.term if each.kind == "recv" else each.pattern
        if each.term and each.kind != "recv":
            fresh += [name for name in variables(each.term) if name not in (*told, *fresh)]
        told.update(variables(pattern) if pattern else ())
    return fresh


def _declared(number: int, run: Element, state: Element) -> set[Term]:
    """The run's variables. Scyther prints `ni` of run 0 as `niV#0`."""
    listed = run.all("variables", "variable")
    listed += (v for v in state.all("variables", "variable") if v.number("run") == number)
    names = [each.one("name", "term") for each in listed]
    return {Var(stem(show(inner_term(name))).removesuffix("V")) for name in names}


def _substitutions(run: Element) -> set[Term]:
    return set(map(inner_term, run.all("variables", "variable", "substitution", "term")))


def _note_functions(run: Element, state: State) -> None:
    """Scyther's versions differ on which functions can be applied or undone, so see which are."""
    terms = [inner_term(each) for each in run.all("eventlist", "event", "message")]
    if len(terms) == 3 and isinstance(key := terms[1], Const):
        first, _, last = terms
        if last == Apply(key.name, first):
            state.applied.add(key.name)
        elif isinstance(first, Apply) and first.argument == last:
            state.inverse_keys.setdefault(first.function, key.name)


def _is_intruder(run: Element) -> bool:
    return run.one("protocol").attributes.get("intruder") == "true"


def _untupled(term: Term) -> list[Term]:
    return _untupled(term.left) + _untupled(term.right) if isinstance(term, Pair) else [term]
