"""From a verifier's attack traces to specs.

An importer is a subpackage that reads a file into `Attack`s, each of which can write itself as an
ordinary spec.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pycause.importers.attack import Attack


def is_trace(path: str) -> bool:
    """Whether the name is that of a verifier's output, and not of a spec."""
    return path.lower().endswith(".xml")


def read_attacks(path: str, warn: Callable[[str], None]) -> tuple[Attack, ...]:
    """The attacks in a file, in its order. `-` is standard input."""
    from pycause.importers.scyther import read  # Few commands need an importer.

    return read(path, warn)
