"""A result as JSON, in ASCII. The long lists are joined by hand, which is several times faster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from json import dumps
from json.encoder import encode_basestring_ascii as quote
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycause.reports.style import Style
    from pycause.results.result import ActualCause, Deviation, Formula, RecordPlace, Result, Verdict
    from pycause.results.violations import Violation

VERSION = 1

_Array = Callable[[Sequence[str]], str]


def render(result: Result, style: Style) -> str:
    """One object, with a line for each key, cause and thread."""
    return _object(result, {}, "\n ", "\n  ")


def line(result: Result, source: str) -> str:
    """One object on one line, for a call with several analyses."""
    return _object(result, {"source": dumps(source)}, "", "")


def error_line(message: str, source: str) -> str:
    return dumps({"format": VERSION, "source": source, "error": message}) + "\n"


def _plain_array(texts: Sequence[str]) -> str:
    return '["' + '", "'.join(texts) + '"]' if texts else "[]"


def _object(result: Result, extra: dict[str, str], outer: str, inner: str) -> str:
    # Labels are made of thread names, so they need no escapes if those need none.
    names = "".join(result.run.spec.threads) if result.run else None
    array: _Array = _plain_array if dumps(names) == f'"{names}"' else dumps

    shared = {id(verdict): verdict for verdict in result.threads.values()}
    verdicts = {key: _verdict(verdict) for key, verdict in shared.items()}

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
    fields: dict[str, str | list[str]] = {
        "format": str(VERSION),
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
        "differences": rows(map(_fields, result.differences)),
        "deviations": rows(_deviation(each, is_audit) for each in result.deviations),
        "method": dumps(dict(result.methods)),
    }
    if result.audited and (records := result.audited.records):
        fields["violations"] = rows(map(_violation, result.violations))
        fields["more_violations"] = dumps(result.more_violations)
        fields["read"] = dumps({"lines": records.lines, "skipped": dict(records.skipped)})
    pieces: list[str] = []
    for key, value in fields.items():
        pieces.append(f',{outer or " "}"{key}": ' if pieces else f'{{{outer}"{key}": ')
        pieces += [value] if isinstance(value, str) else value
    return "".join([*pieces, outer[:1], "}\n"])


def _records(cause: ActualCause) -> str:
    places = (f'{{"file": {quote(each.file)}, "line": {each.line}}}' for each in cause.records)
    return f', "records": [{", ".join(places)}]'


def _as_dict(item: Any) -> dict[str, object]:
    return {name: getattr(item, name) for name in item.__dataclass_fields__}


def _fields(item: object) -> str:
    return dumps(_as_dict(item))


def _deviation(deviation: Deviation, is_audit: bool) -> str:
    keys = ("thread", "kind", "step", "text", "norm", "blamed")
    fields = {key: getattr(deviation, key) for key in keys}
    if is_audit:
        fields |= {"records": _places(deviation.records), "norm_line": deviation.norm_line}
        fields |= {"seen": dict(deviation.seen), "doubt": deviation.doubt}
    return dumps(fields)


def _violation(violation: Violation) -> str:
    mishaps = [
        {"kind": each.kind, "records": _places(each.records), "text": each.text}
        for each in violation.mishaps
    ]
    keys = ("text", "certain", "blamed", "unknown", "norms_allow", "reason", "deviations")
    fields = {"records": _places(violation.records)} | {k: getattr(violation, k) for k in keys}
    story = {"story": _places(violation.story), "story_minimal": violation.story_minimal}
    return dumps(fields | {"mishaps": mishaps} | story)


def _places(places: Iterable[RecordPlace]) -> list[dict[str, object]]:
    return [place_fields(each) for each in places]


def place_fields(place: RecordPlace) -> dict[str, object]:
    span = {"trace_id": place.trace_id, "span_id": place.span_id} if place.span_id else {}
    return {"file": place.file, "line": place.line, **span}


def _integer(count: int | None) -> str:
    if count is None or count < 10**600:
        return dumps(count)
    from decimal import Decimal  # `str` refuses an integer of thousands of digits.

    return f"{Decimal(count):f}"


def _verdict(verdict: Verdict) -> str:
    share = verdict.responsibility
    return dumps(
        {
            "cause": verdict.cause,
            "deviant": verdict.deviant,
            "verdict": verdict.verdict,
            "responsibility": None if share is None else float(share),
            "firm_cause": verdict.firm_cause,
            "grounds": [_as_dict(each) for each in verdict.grounds],
            "reason": verdict.reason,
        }
    )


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
