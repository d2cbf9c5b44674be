"""Reads a <state> element: its runs, their protocols' roles, and what its names stand for.

The intruder's runs leave only the order that they impose.
"""

from __future__ import annotations

from dataclasses import replace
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
    read_term,
    rewrite,
    show,
    spine,
    stem,
    substitute,
    subterms,
    symbol,
    variables,
)
from pycause.importers.scyther.claims import COMMIT, SECRECY
from pycause.importers.scyther.notation import Names
from pycause.importers.scyther.runs import Event, Heading, Protocol, Run, State, Statement
from pycause.importers.xml_tree import Element
from pycause.language.limits import MAX_ATTACK_EVENTS

_Place: TypeAlias = tuple[int, int]  # A run's number and an event's index.
_KINDS = {"send": "send", "recv": "recv", "read": "recv", "claim": "claim"}


def read_heading(state: Element, number: int) -> Heading:
    broken = state.one("broken")
    label, kind = _label_of(broken), show(inner_term(broken.one("claim")))
    parameters = [
        f" {show(inner_term(argument))}"
        for event in state.all("system", "protocol", "role", "eventlist", "event")
        for argument in event.all("argument")
        if _label_of(event) == label
    ]
    return Heading(number, label, kind, kind + "".join(parameters[:1]), state.number("tracelength"))


def read_state(element: Element, heading: Heading) -> State:
    system, runs = element.one("system"), element.all("semitrace", "run")
    if len(element.all("semitrace", "run", "eventlist", "event")) > MAX_ATTACK_EVENTS:
        raise element.error(f"it has more events than the limit of {MAX_ATTACK_EVENTS:,}")
    honest_runs = [run for run in runs if not _is_intruder(run)]
    vocabulary = _Vocabulary(system, honest_runs)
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
    def __init__(self, state: Element, heading: Heading, vocabulary: _Vocabulary) -> None:
        self._state, self._vocabulary, system = state, vocabulary, state.one("system")
        protocols = (_read_protocol(each, heading, vocabulary) for each in system.all("protocol"))
        self._protocols = {each.name: each for each in protocols}
        self._events: dict[_Place, Event] = {}

    def run(self, element: Element) -> Run:
        number, role = element.one("runid").number(), _role_name(element)
        name = show(inner_term(element.one("protocol")))
        protocol = self._protocols.get(name)
        if protocol is None or role not in protocol.roles:
            raise element.error(f"run {number} plays {name},{role}, which the file does not define")
        told = {
            _role_name(e): self._vocabulary.ground(e.one("agent"))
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


def _bind(run: Run, statement: Statement, event: Element, vocabulary: _Vocabulary) -> None:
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
        has_variable_key = any(isinstance(key, Var) for key in keys)
        if has_variable_key and (passed := functions & _substitutions(run.element)):
            name = min(map(show, passed))
            raise event.error(
                f"a variable that stands for the key function `{name}` is not supported"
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


def _read_protocol(element: Element, heading: Heading, vocabulary: _Vocabulary) -> Protocol:
    roles = {_role_name(r): _statements(r, heading, vocabulary) for r in element.all("role")}
    return Protocol(show(inner_term(element.one("name"))), roles)


def _label_of(element: Element) -> str:
    return ",".join(map(show, spine(inner_term(element.one("label")))))


def _statements(role: Element, heading: Heading, vocabulary: _Vocabulary) -> tuple[Statement, ...]:
    found: list[Statement] = []
    for element in role.all("eventlist", "event"):
        written = element.attribute("type")
        if written not in _KINDS:
            raise element.error(f"the event type `{written[:40]}` is not supported")
        kind, label = _KINDS[written], _label_of(element).rpartition(",")[2]
        if kind == "claim":
            term = next(map(vocabulary.template, element.all("argument")), None)
            claim = Statement(kind, label, element, term, actor=Var(_role_name(role)))
            found += filter(None, [_meaning(claim, heading)])
            continue
        term, sender, recipient = (
            vocabulary.template(element.one(tag)) for tag in ("message", "from", "to")
        )
        # Scyther spells `match(p, t)` as a send of {t}K and a receive of {p}K, with K fresh.
        if not (label.startswith("!Match") and isinstance(term, Encrypt) and _is_hidden(term)):
            found.append(Statement(kind, label, element, term, None, sender, recipient))
        elif kind == "send":
            found.append(Statement("match", label, element, term.body, term.body))
        elif found and found[-1].kind == "match":
            found[-1] = replace(found[-1], element=element, pattern=term.body)
    return tuple(found)


def _is_hidden(term: Encrypt) -> bool:
    return isinstance(term.key, Var) and term.key.name.startswith("_Hidden_")


def _meaning(claim: Statement, heading: Heading) -> Statement | None:
    """What a claim event does in this attack, if anything."""
    element, term = claim.element, claim.term
    kind = show(inner_term(element.one("type")))
    if _label_of(element) == heading.label:
        if term is None and heading.kind in SECRECY:
            raise element.error("the claim does not say what is secret")
        return claim
    if kind == "NotEqual":
        if not isinstance(term, Pair):
            raise element.error("`not match` must have a pattern and a term")
        return replace(claim, kind="not match", term=term.right, pattern=term.left)
    if kind == "Running" and heading.kind == COMMIT:
        return replace(claim, kind="running")
    return None


class _Vocabulary:
    """What the names in one <state> stand for, which the XML does not always show on its face."""

    def __init__(self, system: Element, honest_runs: list[Element]) -> None:
        self._system = system
        known = [read_term(each) for each in system.one("initialknowledge", "termlist").children]
        roles = system.all("protocol", "role")
        messages = [
            inner_term(message)
            for each in (*roles, *honest_runs)
            for tag in ("message", "argument")
            for message in each.all("eventlist", "event", tag)
        ]
        data = {each.name for each in subterms(*messages) if isinstance(each, Const)}
        # A global variable is public. Scyther may leave it open, and then uses it as a name.
        # It gives way where a role, or a role's variable, has the same name.
        prefixes = dict.fromkeys((each.name for each in variables(*messages)), "global_")
        prefixes |= dict.fromkeys(map(_role_name, roles), "Agent")
        names = Names({*data, *(each.name for each in known if isinstance(each, Const))})
        self._globals: dict[Term, Term] = {
            each: Const(names.new(prefixes.get(each.name, "") + each.name))
            for each in variables(*known)
        }
        self._keys: set[str] = set()
        self.inverse_functions = self.inverses("inversekeyfunctions")
        # To Scyther `f(m)` is `{m}f`. That shows once `f` itself is passed around.
        self._keys = data - self.inverse_functions.keys()

    def template(self, wrapper: Element) -> Term:
        """A term of a role."""
        term = rewrite(inner_term(wrapper), self._as_key)
        _check_global(term, wrapper)
        return term

    def ground(self, wrapper: Element) -> Term:
        """A term of a run."""
        return self._ground(inner_term(wrapper), wrapper)

    def listed(self, element: Element) -> list[Term]:
        terms = [self._ground(read_term(each), each) for each in element.one("termlist").children]
        for term in terms:
            _check_global(term, element)
        return terms

    def inverses(self, tag: str) -> dict[str, str]:
        """The pairs of names that undo each other."""
        inverses: dict[str, str] = {}
        for pair in self._system.all(tag, "keypair"):
            keys = [self._globals.get(key, key) for key in map(read_term, pair.children)]
            names = [key.name for key in keys if isinstance(key, Const)]
            # Scyther compares a run's keys with the role's as they are written, and never finds
            # one. Nor does it look here for the inverse of `f(x)`. Such keys stay symmetric.
            idle = [key for key in keys if variables(key) or isinstance(key, Apply)]
            if len(keys) != 2 or len(names) + len(idle) != 2:
                raise pair.error(f"`{tag}` of a tuple or a ciphertext is not supported")
            if len(names) == 2:
                inverses |= {names[0]: names[1], names[1]: names[0]}
            elif names and not variables(*idle):
                raise pair.error(f"`{tag}` of a name and a function's value is not supported")
            elif names:
                inverses[names[0]] = f"inverse of {names[0]}"  # No run has it.
        return inverses

    def _ground(self, term: Term, element: Element) -> Term:
        term = rewrite(term, lambda each: self._as_key(self._globals.get(each, each)))
        if stray := variables(term):
            raise element.error(
                f"the variable `{stray[0].name}` belongs to no run, which is not supported"
            )
        return term

    def _as_key(self, term: Term) -> Term:
        if isinstance(term, Apply) and term.function in self._keys:
            return Encrypt(term.argument, Const(term.function))
        return term


def _role_name(element: Element) -> str:
    name = element.one("rolename")
    return symbol(name, name.text)


def _check_global(term: Term, element: Element) -> None:
    for each in subterms(term):
        if isinstance(each, Const) and "#" in each.name:
            raise element.error(f"<{element.tag}> cannot mention {each.name}, a value of one run")
