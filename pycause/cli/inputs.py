"""What `solve` analyses for each file that it is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import pycause
from pycause.cli import console
from pycause.errors import PycauseError, UsageError
from pycause.importers import is_trace
from pycause.language.text import counted
from pycause.results.watcher import Watcher

if TYPE_CHECKING:
    from pycause import Attack, Spec


class Input(NamedTuple):
    file: str
    log: str | None = None
    # These two are for a verifier's output.
    source: str | None = None
    read: Callable[[Sequence[str]], Spec] | None = None  # Takes the rule files to add.


class _Warnings(Watcher):
    def warn(self, message: str) -> None:
        console.warn(message)


def attacks_in(file: str) -> Sequence[Attack]:
    return pycause.import_attacks(file, watcher=_Warnings())


def numbered(attacks: Sequence[Attack], number: int) -> Attack:
    if not 1 <= number <= len(attacks):
        raise UsageError(
            f"there is no attack {number}; the file has {counted(len(attacks), 'attack')}, "
            "numbered from 1"
        )
    return attacks[number - 1]


def inputs_of(file: str, logs: Sequence[str], attack: int | None = None) -> list[Input]:
    """A spec with each log; or the chosen attack, else the shortest on each broken claim."""
    if not is_trace(file) and not (file == "-" and attack is not None):
        if attack is not None:
            raise UsageError(f"--attack needs Scyther's FILE.xml, and `{file}` is a spec")
        return [Input(file, log) for log in logs] or [Input(file)]
    if logs:
        raise UsageError(f"--log needs a spec; `pycause import {file} -o DIR` writes some")
    try:
        attacks = attacks_in(file)
    except PycauseError as error:  # It is reported in its turn, and does not stop other files.
        return [Input(file, read=partial(_refuse, error))]
    if attack is None:
        attacks = [each for each in attacks if each.shortest]
    else:
        attacks = [numbered(attacks, attack)]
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
