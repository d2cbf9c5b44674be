"""From a <state> element to its runs. The intruder's runs leave only the order that they impose."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

from pycause.importers.markup import Element
from pycause.importers.scyther.claims import SECRECY
from pycause.importers.scyther.runs import Event, Heading, Protocol, Run, State, Statement
from pycause.importers.scyther.terms import (
    Apply,
    Const,
    Encrypt,
    Pair,
    Term,
    Var,
    inner_term,
    match,
    read_term,
    show,
    spine,
    stem,
    substitute,
    subterms,
    symbol,
    variables,
)
from pycause.spec.limits import MAX_ATTACK_EVENTS

_Place: TypeAlias = tuple[int, int]  # A run's number and an event's index.
_KINDS = {"send": "send", "recv": "recv", "read": "recv", "claim": "claim"}


def read_heading(state: Element, number: int) -> Heading:
    broken = state.one("broken")
    label, kind = _label(broken), show(inner_term(broken.one("claim")))
    parameters = [
        f" {show(inner_term(argument))}"
        for event in state.all("system", "protocol", "role", "eventlist", "event")
        for argument in event.all("argument")
        if _label(event) == label
    ]
    return Heading(number, label, kind, kind + "".join(parameters[:1]), state.number("tracelength"))


def read_state(element: Element, heading: Heading) -> State:
    system, runs = element.one("system"), element.all("semitrace", "run")
    if len(element.all("semitrace", "run", "eventlist", "event")) > MAX_ATTACK_EVENTS:
        raise element.error(f"it has more events than the limit of {MAX_ATTACK_EVENTS:,}")
    reader = _Reader(system, heading)
    honest = [reader.run(run) for run in runs if not _is_intruder(run)]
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
    state = State(
        heading,
        element,
        [run for run in honest if run.events],
        claim,
        [part for term in _terms(system.one("initialknowledge")) for part in _untupled(term)],
        [term for each in system.all("untrusted") for term in _terms(each)],
        _inverses(system.all("inversekeys", "keypair")),
        _inverses(system.all("inversekeyfunctions", "keypair")),
        set(),
    )
    for each in filter(_is_intruder, runs):
        _note_functions(each, state)
    return state


class _Reader:
    def __init__(self, system: Element, heading: Heading) -> None:
        self._heading = heading
        self._protocols = {each.name: each for each in map(self._protocol, system.all("protocol"))}
        self._events: dict[_Place, Event] = {}

    def _protocol(self, element: Element) -> Protocol:
        roles = {_role_name(role): self._statements(role) for role in element.all("role")}
        return Protocol(show(inner_term(element.one("name"))), roles)

    def _statements(self, role: Element) -> tuple[Statement, ...]:
        found: list[Statement] = []
        for element in role.all("eventlist", "event"):
            written = element.attribute("type")
            if written not in _KINDS:
                raise element.error(f"the event type `{written[:40]}` is not supported")
            kind, label = _KINDS[written], _label(element).rpartition(",")[2]
            if kind == "claim":
                term = next(map(inner_term, element.all("argument")), None)
                if _label(element) == self._heading.label:
                    if term is None and self._heading.kind in SECRECY:
                        raise element.error("the claim does not say what is secret")
                    found.append(Statement(kind, label, element, term))
                elif show(inner_term(element.one("type"))) == "NotEqual":
                    if not isinstance(term, Pair):
                        raise element.error("`not match` must have a pattern and a term")
                    found.append(Statement("not match", label, element, term.right, term.left))
                continue
            term, sender, recipient = (
                inner_term(element.one(tag)) for tag in ("message", "from", "to")
            )
            statement = Statement(kind, label, element, term, None, sender, recipient)
            # Scyther spells `match(p, t)` as a send of {t}K and a receive of {p}K, with K fresh.
            if not (label.startswith("!Match") and isinstance(term, Encrypt)):
                found.append(statement)
            elif kind == "send":
                found.append(Statement("match", label, element, term.body, term.body))
            elif found and found[-1].kind == "match":
                found[-1] = replace(found[-1], element=element, pattern=term.body)
        _check_global([term for each in found for term in each.terms], role)
        return tuple(found)

    def run(self, element: Element) -> Run:
        number, role = element.one("runid").number(), _role_name(element)
        name = show(inner_term(element.one("protocol")))
        protocol = self._protocols.get(name)
        if protocol is None or role not in protocol.roles:
            raise element.error(f"run {number} plays {name},{role}, which the file does not define")
        told = {
            _role_name(e): _ground(e, inner_term(e.one("agent")))
            for e in element.all("roleagents", "role")
        }
        if missing := protocol.roles.keys() - told.keys():
            raise element.error(f"run {number} names no agent for the role {min(missing)}")
        statements = protocol.roles[role]
        values: dict[Term, Term] = {Var(name): agent for name, agent in told.items()}
        fresh = _fresh(statements, {*values, *_declared(element)})
        values |= {each: Const(f"{each.name}#{number}") for each in fresh}
        run = Run(number, element, protocol, role, told, statements, fresh, values)
        by_index = {each.element.number("index"): each for each in statements}
        previous, done = None, []
        for event in element.all("eventlist", "event"):
            index = event.number("index")
            if statement := by_index.get(index):
                done.append(statement)
                _bind(run, statement, event)
                if statement.kind in ("send", "recv", "claim"):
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


def _bind(run: Run, statement: Statement, event: Element) -> None:
    """Read the values of the run's variables off one of its events."""
    if statement.kind in ("send", "recv"):
        pattern, ground = statement.term, inner_term(event.one("message"))
    elif statement.kind == "match":
        pattern, ground = statement.pattern, inner_term(event.one("message"))
        ground = ground.body if isinstance(ground, Encrypt) else ground
    else:
        return
    assert pattern is not None
    if not match(pattern, _ground(event, ground), run.values):
        keys = [each.key for each in subterms(pattern) if isinstance(each, Encrypt)]
        functions = {Const(each.function) for each in subterms(ground) if isinstance(each, Apply)}
        if any(isinstance(key, Var) for key in keys) and functions & _substitutions(run.element):
            raise event.error("a variable whose value is applied as a function is not supported")
        raise event.error(
            f"run {run.number} has {show(ground)} where its role has "
            f"{show(substitute(pattern, run.values))}"
        )


def _fresh(statements: tuple[Statement, ...], declared: set[Term]) -> list[Var]:
    """Roles print fresh values as variables. They are those that a run uses without being told."""
    fresh, told = list[Var](), set(declared)
    for each in statements:
        pattern = each.term if each.kind == "recv" else each.pattern
        if each.term and each.kind != "recv":
            fresh += [name for name in variables(each.term) if name not in (*told, *fresh)]
        told.update(variables(pattern) if pattern else ())
    return fresh


def _declared(run: Element) -> set[Term]:
    """The run's variables. Scyther prints `ni` of run 0 as `niV#0`."""
    names = run.all("variables", "variable", "name", "term")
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


def _inverses(pairs: list[Element]) -> dict[str, str]:
    inverses: dict[str, str] = {}
    for pair in pairs:
        keys = [key for key in map(read_term, pair.children) if isinstance(key, Const)]
        if len(keys) != 2:
            raise pair.error("`inversekeys` of anything but two global names is not supported")
        inverses |= {keys[0].name: keys[1].name, keys[1].name: keys[0].name}
    return inverses


def _is_intruder(run: Element) -> bool:
    return run.one("protocol").attributes.get("intruder") == "true"


def _label(element: Element) -> str:
    return ",".join(map(show, spine(inner_term(element.one("label")))))


def _role_name(element: Element) -> str:
    name = element.one("rolename")
    return symbol(name, name.text)


def _terms(element: Element) -> list[Term]:
    terms = [_ground(each, read_term(each)) for each in element.one("termlist").children]
    _check_global(terms, element)
    return terms


def _ground(element: Element, term: Term) -> Term:
    for each in variables(term):
        raise element.error(f"the variable `{each.name}` belongs to no run, which is not supported")
    return term


def _check_global(terms: list[Term], element: Element) -> None:
    for each in subterms(*terms):
        if isinstance(each, Const) and "#" in each.name:
            raise element.error(f"<{element.tag}> cannot mention {each.name}, a value of one run")


def _untupled(term: Term) -> list[Term]:
    return _untupled(term.left) + _untupled(term.right) if isinstance(term, Pair) else [term]
