"""From a verifier's attack traces to specs.

An importer is a subpackage whose `attacks` turns the root of a file into `Attack`s, each of which
can write itself as an ordinary spec.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from pycause.errors import SpecError
from pycause.language.text import counted

if TYPE_CHECKING:
    from pycause.importers.attack import Attack

_BY_ROOT = {"scyther": "scyther"}  # The subpackage for each root element.


def is_trace(path: str) -> bool:
    """Whether the name is that of a verifier's output, and not of a spec."""
    return path.lower().endswith(".xml")


def read_attacks(path: str, warn: Callable[[str], None]) -> tuple[Attack, ...]:
    """The attacks in a file, in its order. `-` is standard input."""
    from pycause.document.decoding import load
    from pycause.importers.xml_tree import read_xml  # Few commands need an importer.

    root, truncation = read_xml(load(path))
    if root.tag not in _BY_ROOT:
        raise root.error(f"this is not the output of `scyther -x`: its root is <{root.tag}>")
    importer = import_module(f"{__name__}.{_BY_ROOT[root.tag]}")
    attacks: tuple[Attack, ...] = importer.attacks(root)
    if truncation and not attacks:
        message = f"{truncation.message}, before any attack is complete. Did the verifier finish?"
        raise SpecError(message, truncation.location)
    if not attacks:
        raise importer.no_attack(root)
    if truncation:
        warn(
            f"{truncation}. It has {counted(len(attacks), 'complete attack')}; "
            "shorter ones, and attacks on other claims, may be missing"
        )
    return attacks
