"""Every answer as JSON, in ASCII. Long lists are joined by hand, which is several times faster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from json import JSONEncoder, dumps
from json.encoder import encode_basestring_ascii as quote
from typing import TYPE_CHECKING

from pycause.results.result import ActualCause, Deviation, Formula, Necessity, RecordPlace, Result

if TYPE_CHECKING:
    from pycause.reports.style import Style
    from pycause.results.answers import WhatIf, Why
    from pycause.results.violations import Repair

_VERSION = 1

_Array = Callable[[Sequence[str]], str]

# The keys of these objects, in order.
_VERDICT = ("cause", "deviant", "verdict", "responsibility", "firm_cause", "grounds", "reason")
_DEVIATION_IN_A_LOG = ("thread", "kind", "step", "text", "norm", "blamed")
_VIOLATION = (
    *("records", "text", "certain", "blamed", "unknown", "norms_allow", "reason", "deviations"),
    *("mishaps", "story", "story_minimal"),
)
_VIOLATION_IN_A_REPAIR = ("records", "text")
_NECESSITY = ("necessity", "log", "intended_peers", "notes")


def render(result: Result, style: Style) -> str:
    """One object, with a line for each key, cause and thread."""
    return _object(result, {}, "\n ", "\n  ")


def line(result: Result, source: str) -> str:
    """One object on one line, for a call with several analyses."""
    return _object(result, {"source": dumps(source)}, "", "")


def error_line(message: str, source: str) -> str:
    return dumps({"format": _VERSION, "source": source, "error": message}) + "\n"


def render_necessity(answer: Necessity) -> str:
    return dumps({"format": _VERSION, **_picked(answer, _NECESSITY)}, indent=1) + "\n"


def render_answer(answer: Why | WhatIf | Repair) -> str:
    """One object, with a line for each key and for each object in a list."""
    from pycause.results.violations import Violation

    def plain(item: object) -> object:
        is_violation = isinstance(item, Violation)
        return _picked(item, _VIOLATION_IN_A_REPAIR) if is_violation else _plain(item)

    encode = JSONEncoder(default=plain).encode
    lines = [f'"format": {_VERSION}']
    for name, value in _fields(answer).items():
        if isinstance(value, tuple) and value and not isinstance(value[0], str):
            lines.append(f'"{name}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            lines.append(f'"{name}": {encode(value)}')
    return "{\n " + ",\n ".join(lines) + "\n}\n"


def _picked(item: object, keys: Iterable[str]) -> dict[str, object]:
    return {key: getattr(item, key) for key in keys}


@cache
def _keys(kind: type) -> list[str]:
    """The fields of a dataclass. Those that its repr leaves out are for other formats alone."""
    return [each.name for each in fields(kind) if each.repr]


def _fields(item: object) -> dict[str, object]:
    kind: type = type(item)
    return _picked(item, _keys(kind))


def _plain(item: object) -> object:
    """A dataclass or a fraction as something that JSON has."""
    if type(item) is Fraction:
        return float(item)
    found = _fields(item)
    if isinstance(item, RecordPlace) and item.span_id:
        found |= {"trace_id": item.trace_id, "span_id": item.span_id}
    elif isinstance(item, Deviation):
        found["seen"] = dict(item.seen)
    return found


_encode = JSONEncoder(default=_plain).encode


def _plain_array(texts: Sequence[str]) -> str:
    return '["' + '", "'.join(texts) + '"]' if texts else "[]"


def _object(result: Result, extra: dict[str, str], outer: str, inner: str) -> str:
    """`outer` stands before each key, and `inner` before each item of a list."""
    # Labels are made of thread names, so they need no escapes if those need none.
    names = "".join(result.run.spec.threads) if result.run else None
    array: _Array = _plain_array if dumps(names) == f'"{names}"' else dumps

    # Many threads share one `Verdict`.
    shared = {id(verdict): verdict for verdict in result.threads.values()}
    verdicts = {key: _encode(_picked(verdict, _VERDICT)) for key, verdict in shared.items()}

    def rows(items: Iterable[str], brackets: str = "[]") -> list[str]:
        """In pieces, since megabytes are worth copying only once."""
        pieces = [piece for item in items for piece in (f",{inner or ' '}", item)]
        return [brackets[0], inner, *pieces[1:], outer, brackets[1]] if pieces else [brackets]

    def causes(listed: Iterable[ActualCause]) -> list[str]:
        return rows(
            f'{{"steps": {array(cause.steps)}, "threads": {array(cause.threads)}, '
            f'"lamport_causes": {list(cause.lamport_causes)}{_records(cause) if is_audit else ""}}}'
            for cause in listed
        )

    is_audit = result.audited is not None
    actual, is_same = causes(result.actual_causes), result.firm_causes is result.actual_causes
    deviations = (e if is_audit else _picked(e, _DEVIATION_IN_A_LOG) for e in result.deviations)
    members: dict[str, str | list[str]] = {
        "format": str(_VERSION),
        **extra,
        "violated": dumps(result.violated),
        "complete": dumps(result.complete),
        "exact": dumps(result.exact),
        "notes": rows(map(dumps, result.notes)),
        "cause_count": _integer(result.cause_count),
        "lamport_causes": rows(f'{{"steps": {array(c.steps)}}}' for c in result.lamport_causes),
        "actual_causes": actual,
        "firm_cause_count": _integer(result.firm_cause_count),
        "firm_causes": actual if is_same else causes(result.firm_causes),
        "program_causes": rows(map(array, result.program_causes)),
        "threads": rows(
            (f"{quote(n)}: {verdicts[id(v)]}" for n, v in result.threads.items()), "{}"
        ),
        "blamed_sets": rows(map(array, result.blamed_sets)),
        "log": "null" if result.log is None else array(result.log),
        "formula": _formula(result.formula, array) if result.formula else "null",
        "witnesses": causes(result.witnesses),
        "differences": rows(map(_encode, result.differences)),
        "deviations": rows(map(_encode, deviations)),
        "method": dumps(dict(result.methods)),
    }
    if result.audited and (records := result.audited.records):
        members["violations"] = rows(_encode(_picked(e, _VIOLATION)) for e in result.violations)
        members["more_violations"] = dumps(result.more_violations)
        members["read"] = dumps({"lines": records.lines, "skipped": dict(records.skipped)})
    pieces: list[str] = []
    for key, value in members.items():
        pieces.append(f',{outer or " "}"{key}": ' if pieces else f'{{{outer}"{key}": ')
        pieces += [value] if isinstance(value, str) else value
    return "".join([*pieces, outer[:1], "}\n"])


def _records(cause: ActualCause) -> str:
    places = (f'{{"file": {quote(each.file)}, "line": {each.line}}}' for each in cause.records)
    return f', "records": [{", ".join(places)}]'


def _integer(count: int | None) -> str:
    if count is None or count < 10**600:
        return dumps(count)
    from decimal import Decimal  # `str` refuses an integer of thousands of digits.

    return f"{Decimal(count):f}"


def _formula(formula: Formula, array: _Array) -> str:
    pieces: list[str] = []
    pending: list[Formula | str] = [formula]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        pieces.append(f'{{"steps": {array(item.steps)}, "need": {item.need}, "parts": [')
        pending.append("]}")
        for index in reversed(range(len(item.parts))):
            pending += [item.parts[index], ", "] if index else [item.parts[index]]
    return "".join(pieces)
