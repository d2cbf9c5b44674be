"""What all formats say of a log: the reasons for verdicts, firm causes and evidence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple, TypeVar

from pycause.language.text import counted, shorten, some, spaced
from pycause.reports.long_lists import grouped, ranged
from pycause.results.result import Difference, Evidence, Necessity, Result, formula_steps
from pycause.runs.naming import Naming, spelled

# The verdicts, gravest first.
ORDER = ("blamed", "unknown", "unjudged", "harmless", "compliant", "exonerated")
TITLES = {
    "blamed": "Blamed",
    "unknown": "Not settled",
    "unjudged": "Not judged",
    "harmless": "Deviations that did not matter",
    "exonerated": "Deviations that did not matter",
}

_FEWEST_FOLDED = 3  # Of a long list. A short one gives each thread its own line.
_SHORT_LIST = 4
_MOST_EXPLAINED = {"blamed": 12}
_MOST_OTHERS_EXPLAINED = 4
_MOST_PLACES = 100
_LONGEST_TEXT = 1200

# What may differ between reasons that are alike. First, an action.
_PLACE = re.compile(r" (?:at|after) \S+\.\d+(?![\w:])(?: \(line \d+\))?")
_PARTICULARS = re.compile(r" \(here .*| \(and [\d,]+ more\)")
_WORD = re.compile(r"`[^`]*`|\w+")
_VALUES = re.compile(r"(`[^`]*`)|\([^`]*\)|\d+")

FIRM_MEANING = "enough even if erased steps still take effect. The verdicts rest on that."

Data = TypeVar("Data")


class Explanation(NamedTuple):
    verdict: str
    thread: str  # Empty in a row that only counts what is left out.
    text: str
    place: str | None = None
    others: tuple[str, ...] = ()  # The threads that did the same.
    likewise: str = ""  # A sentence on those.


def explanations(result: Result) -> list[Explanation]:
    """In the order of `TITLES`."""
    lists: dict[str, list[Explanation]] = {title: [] for title in TITLES.values()}
    for name, own in result.threads.items():
        for each in own.grounds:
            lists[TITLES[own.verdict]].append(Explanation(own.verdict, name, each.text, each.place))
        if own.reason:
            lists[TITLES[own.verdict]].append(Explanation(own.verdict, name, own.reason))
    found = [each for rows in lists.values() if rows for each in _folded(result, rows)]
    return [each._replace(text=shorten(each.text, _LONGEST_TEXT)) for each in found]


def _folded(result: Result, rows: list[Explanation]) -> Iterator[Explanation]:
    def anonymous(text: str) -> str:
        text = _PARTICULARS.sub("", _PLACE.sub("", text))
        return _WORD.sub(lambda word: "" if word[0] in result.threads else word[0], text)

    verdict = rows[0].verdict
    most = _MOST_EXPLAINED.get(verdict, _MOST_OTHERS_EXPLAINED)
    groups = [[row] for row in rows]
    if len(rows) > _SHORT_LIST or verdict == "unknown":
        groups = _alike(rows, anonymous)
    if len(groups) > most:
        groups = _alike(rows, lambda text: _VALUES.sub(r"\1", anonymous(text)))
    for first, *others in groups[:most]:
        likewise = _likewise(others) if others else ""
        yield first._replace(others=tuple(row.thread for row in others), likewise=likewise)
    if rest := list(dict.fromkeys(row.thread for group in groups[most:] for row in group)):
        yield Explanation(verdict, "", f"… and {ranged(rest)}: --format json gives every reason")


def _alike(rows: Sequence[Explanation], key: Callable[[str], str]) -> list[list[Explanation]]:
    alike = grouped(rows, lambda row: key(row.text))
    return [
        group
        for each in alike.values()
        for group in ([each] if len(each) >= _FEWEST_FOLDED else [[row] for row in each])
    ]


def _likewise(rows: Sequence[Explanation]) -> str:
    """A blamed thread is named with its own action, since that is the evidence against it."""
    places = [row.place for row in rows if row.place]
    if len(places) < len(rows):
        return f"Likewise {ranged(dict.fromkeys(row.thread for row in rows), 24)}."
    more = f", and {len(rows) - _MOST_PLACES:,} more" if len(rows) > _MOST_PLACES else ""
    return f"Likewise {', '.join(places[:_MOST_PLACES])}{more}."


def open_responsibility(result: Result) -> list[str]:
    """Why some responsibility is not known, unless a note says so."""
    count = sum(own.responsibility is None for own in result.threads.values())
    if not count or any(note.startswith("The responsibility of") for note in result.notes):
        return []
    why = "the analysis was stopped" if result.stopped else "the causes are not all settled"
    return [f"The responsibility of {counted(count, 'thread')} is open, since {why}."]


def firm_causes_differ(result: Result) -> bool:
    """Whether they differ from the actual ones. Reports speak of them only where they do."""
    if result.differences:
        return True
    if result.firm_causes is result.actual_causes or not result.firm_causes:
        return False
    return result.firm_causes[0] != next(iter(result.actual_causes), None) or any(
        "unknown" not in (own.cause, own.firm_cause) and own.cause != own.firm_cause
        for own in result.threads.values()
    )


def firm_steps(result: Result) -> set[str]:
    """Those that are known to be in a firm cause."""
    found = {step for cause in (*result.firm_causes, *result.witnesses) for step in cause.steps}
    return found.union(formula_steps(result.firm_formula))


def without_firm_cause(result: Result) -> str:
    """Of an actual cause to which no firm cause adds."""
    if result.firm_cause_count is None:
        return "No firm cause that was found holds that one."
    return "No firm cause holds that one, so it counts against nobody."


def why_not_firm(result: Result, difference: Difference) -> str:
    """The start of a sentence, which the erased steps that make the difference complete."""
    causes, which = result.actual_causes, "The cause"
    if len(causes) > 1:
        common = set(causes[0].steps).intersection(*(cause.steps for cause in causes))
        own = [spaced(step) for step in causes[difference.cause].steps if step not in common]
        which += f" with {some(own, 4)}"
    is_one = len(difference.effects) == 1
    erased = "this erased step still takes" if is_one else "these erased steps still take"
    return f"{which} is not enough if {erased} effect"


def with_names(data: Data, nonces: Mapping[str, str]) -> Data:
    """The same dataclasses and tuples, with `na@Alice` for `nonce(Alice, 1, 0)` in their text."""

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
    nonces = Naming(answer.run).nonces if answer.run and has_nonce else {}
    return with_names(answer.evidence, nonces)


def distinct(ways: Iterable[Evidence]) -> list[Evidence]:
    """A symmetric rule holds again with its values swapped, which is no other way."""
    alike = grouped(ways, lambda each: (each.rule, *sorted(value for _, value in each.bindings)))
    return [group[0] for group in alike.values()]
