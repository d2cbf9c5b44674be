"""What `solve` analyses for each file that it is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import pycause
from pycause.errors import PycauseError, UsageError
from pycause.importers import is_trace

if TYPE_CHECKING:
    from pycause import Attack, Spec


class Input(NamedTuple):
    file: str
    log: str | None = None
    # These two are for a verifier's output.
    source: str | None = None
    read: Callable[[Sequence[str]], Spec] | None = None  # Takes the rule files to add.


def inputs_of(file: str, logs: Sequence[str]) -> list[Input]:
    """A spec with each log, or the shortest attack on each claim that a verifier broke."""
    if not is_trace(file):
        return [Input(file, log) for log in logs] or [Input(file)]
    if logs:
        raise UsageError(f"--log needs a spec; `pycause import {file} -o DIR` writes some")
    try:
        attacks = [each for each in pycause.import_attacks(file) if each.shortest]
    except PycauseError as error:  # It is reported in its turn, and does not stop other files.
        return [Input(file, read=partial(_refuse, error))]
    sources = [f"{file}#{each.number} {each.label} {each.claim}" for each in attacks]
    return [
        Input(file, None, source, partial(_read, each, f"<attack {each.number} of {file}>"))
        for each, source in zip(attacks, sources, strict=True)
    ]


def _read(attack: Attack, name: str, rules: Sequence[str]) -> Spec:
    from pycause.spec.reading import with_rules

    return reduce(with_rules, rules, pycause.load_text(attack.text(), name=name))


def _refuse(error: PycauseError, _: Sequence[str]) -> Spec:
    raise error
