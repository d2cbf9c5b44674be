"""From a <protocol> element to its roles."""

from __future__ import annotations

from dataclasses import replace

from pycause.importers.scyther.algebra import Encrypt, Pair, Var, inner_term, show, spine
from pycause.importers.scyther.claims import COMMIT, SECRECY
from pycause.importers.scyther.runs import Heading, Protocol, Statement
from pycause.importers.scyther.symbols import Vocabulary, role_name
from pycause.importers.xml_tree import Element

_KINDS = {"send": "send", "recv": "recv", "read": "recv", "claim": "claim"}


def read_protocol(element: Element, heading: Heading, vocabulary: Vocabulary) -> Protocol:
    roles = {role_name(r): _statements(r, heading, vocabulary) for r in element.all("role")}
    return Protocol(show(inner_term(element.one("name"))), roles)


def label_of(element: Element) -> str:
    return ",".join(map(show, spine(inner_term(element.one("label")))))


def _statements(role: Element, heading: Heading, vocabulary: Vocabulary) -> tuple[Statement, ...]:
    found: list[Statement] = []
    for element in role.all("eventlist", "event"):
        written = element.attribute("type")
        if written not in _KINDS:
            raise element.error(f"the event type `{written[:40]}` is not supported")
        kind, label = _KINDS[written], label_of(element).rpartition(",")[2]
        if kind == "claim":
            term = next(map(vocabulary.template, element.all("argument")), None)
            claim = Statement(kind, label, element, term, actor=Var(role_name(role)))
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
    if label_of(element) == heading.label:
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
