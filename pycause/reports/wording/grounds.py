"""The reason for each verdict, with threads that did the same folded into one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pycause.language.text import counted, shorten
from pycause.reports.wording.thread_lists import ranged
from pycause.results.result import Result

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
        groups = _grouped(rows, anonymous)
    if len(groups) > most:
        groups = _grouped(rows, lambda text: _VALUES.sub(r"\1", anonymous(text)))
    for first, *others in groups[:most]:
        likewise = _likewise(others) if others else ""
        yield first._replace(others=tuple(row.thread for row in others), likewise=likewise)
    if rest := list(dict.fromkeys(row.thread for group in groups[most:] for row in group)):
        yield Explanation(verdict, "", f"… and {ranged(rest)}: --format json gives every reason")


def _grouped(rows: Sequence[Explanation], key: Callable[[str], str]) -> list[list[Explanation]]:
    alike: dict[str, list[Explanation]] = {}
    for row in rows:
        alike.setdefault(key(row.text), []).append(row)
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
    more = f", and {len(rows) - _MOST_PLACES:,} more" * (len(rows) > _MOST_PLACES)
    return f"Likewise {', '.join(places[:_MOST_PLACES])}{more}."


def open_responsibility(result: Result) -> list[str]:
    """Why some responsibility is not known, unless a note says so."""
    count = sum(own.responsibility is None for own in result.threads.values())
    if not count or any(note.startswith("The responsibility of") for note in result.notes):
        return []
    why = "the analysis was stopped" if result.stopped else "the causes are not all settled"
    return [f"The responsibility of {counted(count, 'thread')} is open, since {why}."]
