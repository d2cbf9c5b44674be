"""Results and JSON write a nonce as `nonce(Alice, 1, 0)`. A person reads `na@Alice`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from pycause.results.result import Evidence, Necessity, Result
from pycause.runs.naming import Naming, spelled

Data = TypeVar("Data")


def with_names(data: Data, nonces: Mapping[str, str]) -> Data:
    """The same dataclasses and tuples, with each nonce in their text named."""

    def named(item: Any) -> Any:
        if isinstance(item, str):
            return spelled(item, nonces) if "nonce(" in item else item
        if isinstance(item, tuple):
            return tuple(map(named, item))
        if is_dataclass(item) and not isinstance(item, type):
            return replace(item, **{f.name: named(getattr(item, f.name)) for f in fields(item)})
        return item

    result: Data = named(data) if nonces else data
    return result


def named_evidence(answer: Result | Necessity) -> tuple[Evidence, ...]:
    has_nonce = any("nonce(" in value for each in answer.evidence for _, value in each.bindings)
    return with_names(
        answer.evidence, Naming(answer.run).nonces if answer.run and has_nonce else {}
    )


def distinct(ways: Iterable[Evidence]) -> list[Evidence]:
    """A symmetric rule holds again with its values swapped, which is no other way."""
    found: dict[object, Evidence] = {}
    for each in ways:
        found.setdefault((each.rule, *sorted(value for _, value in each.bindings)), each)
    return list(found.values())
