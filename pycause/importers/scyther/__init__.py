"""The output of `scyther -x`.

vocabulary -> states -> runs -> notation, claims -> knowledge -> schedule -> roles, intruder
-> fields -> property, description -> spec
"""

from __future__ import annotations

from functools import partial

from pycause.errors import SpecError
from pycause.importers.attack import Attack
from pycause.importers.scyther.claims import check_supported
from pycause.importers.scyther.runs import Heading
from pycause.importers.scyther.spec import write_spec
from pycause.importers.scyther.states import read_heading, read_state
from pycause.importers.xml_tree import Element


def no_attack(root: Element) -> SpecError:
    claims = len(root.all("claimstatus"))
    checked = f": Scyther checked {claims} claim{'s' * (claims > 1)} and broke none"
    return root.error(f"there is no attack in this file{checked if claims else ''}")


def attacks(root: Element) -> tuple[Attack, ...]:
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
