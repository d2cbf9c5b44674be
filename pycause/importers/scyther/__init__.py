"""The output of `scyther -x`.

`states` reads the XML into `runs`, `schedule` puts their events in order, and `spec` writes the
result: threads from `roles` and `intruder`, a `property` and a `description`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from pycause.document.decoding import load
from pycause.errors import SpecError
from pycause.importers.attack import Attack
from pycause.importers.scyther.claims import check_supported
from pycause.importers.scyther.runs import Heading
from pycause.importers.scyther.spec import write_spec
from pycause.importers.scyther.states import read_heading, read_state
from pycause.importers.xml_tree import Element, read_xml
from pycause.language.text import counted


def read(path: str, warn: Callable[[str], None]) -> tuple[Attack, ...]:
    root, truncation = read_xml(load(path))
    if root.tag != "scyther":
        raise root.error(f"this is not the output of `scyther -x`: its root is <{root.tag}>")
    attacks = _attacks(root)
    if truncation and not attacks:
        message = f"{truncation.message}, before any attack is complete. Did the verifier finish?"
        raise SpecError(message, truncation.location)
    if not attacks:
        claims = len(root.all("claimstatus"))
        checked = f": Scyther checked {claims} claim{'s' * (claims > 1)} and broke none"
        raise root.error(f"there is no attack in this file{checked if claims else ''}")
    if truncation:
        warn(
            f"{truncation}. It has {counted(len(attacks), 'complete attack')}; "
            "shorter ones, and attacks on other claims, may be missing"
        )
    return attacks


def _attacks(root: Element) -> tuple[Attack, ...]:
    states = root.all("state")
    headings = [read_heading(state, number) for number, state in enumerate(states, 1)]
    # Among equals the last is best, since Scyther prints an attack when it is the cheapest yet.
    longest_first = sorted(headings, key=lambda each: -each.length)
    shortest = {each.label: each.number for each in longest_first}
    return tuple(
        Attack(
            each.number,
            each.label,
            each.claim,
            each.length,
            shortest[each.label] == each.number,
            partial(_translate, state, each),
        )
        for state, each in zip(states, headings, strict=True)
    )


def _translate(state: Element, heading: Heading) -> str:
    try:
        check_supported(heading.kind, state)
        return write_spec(read_state(state, heading))
    except SpecError as error:
        raise SpecError(f"attack {heading.number}: {error.message}", error.location) from None
