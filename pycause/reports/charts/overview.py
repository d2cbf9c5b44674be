"""The chart of a cause among many records: quorums as one row, and like threads in one lane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

from pycause.language.text import counted, shorten, some
from pycause.reports.charts.lanes import arrange
from pycause.reports.charts.model import Chart, End, Fan, Lane
from pycause.reports.quorums import Bundle, Quorums, excerpt, few
from pycause.results.result import ActualCause, Result

_MOST_ROWS = 40
_MOST_BESIDE = 4  # Rows for deviations outside the cause.
_MOST_LANES = 10
_MOST_COMPARED = 60
_ALIKE = 0.75
_LONGEST_TEXT = 140

_Key = TypeVar("_Key", int, str)


class _Class(NamedTuple):
    """Threads of one verdict, and the ends of rows that they stand at."""

    names: tuple[str, ...]
    verdict: str
    parts: frozenset[tuple[int, bool]]


class Overview:
    def __init__(self, result: Result, roles: Mapping[str, str]) -> None:
        assert result.run is not None
        self._result, self._steps, self._roles = result, result.run.steps, roles
        self._quorums = Quorums(result)
        self.bundles: dict[str, Bundle] = {}  # By the key of their row.

    def chart(self, number: int, cause: ActualCause) -> Chart:
        quorums, labels = self._quorums, set(cause.steps)
        inside = quorums.bundles(quorums.occurrences(labels), _MOST_ROWS)
        threads = self._result.threads
        strays = {
            label
            for label, thread in quorums.off_norm
            if label not in labels and threads[thread].verdict != "blamed"
        }
        beside = quorums.bundles(quorums.occurrences(strays), _MOST_ROWS)[:_MOST_BESIDE]
        shown = [inside[at] for at in excerpt(inside, _MOST_ROWS)]
        rows = [(each, "chosen") for each in shown] + [(each, self._role(each)) for each in beside]
        rows.sort(key=lambda row: row[0].occurrences[0].steps[-1])
        lanes = self._lanes(shown, beside)
        place = {name: at for at, lane in enumerate(lanes) for name in (lane.thread, *lane.others)}
        fans = [self._fan(f"{number}-{at}", *row, lanes, place) for at, row in enumerate(rows)]
        words = "Like records are drawn as one. Records outside this cause are left out"
        words += ", but for some that are off the norm." if beside else "."
        if more := len(inside) - len(shown):
            words += f" The cause has {counted(more, 'more row')}."
        numbers = "numbers count threads" if any(lane.others for lane in lanes) else ""
        return Chart(tuple(lanes), tuple(fans), words, numbers)

    def _role(self, bundle: Bundle) -> str:
        steps = (self._steps[at] for each in bundle.occurrences for at in each.steps)
        found = {self._roles[step.label] for step in steps}
        return next(each for each in ("cause", "unknown", "enabler", "outside") if each in found)

    def _lanes(self, inside: Sequence[Bundle], beside: Sequence[Bundle]) -> list[Lane]:
        parts: defaultdict[str, set[tuple[int, bool]]] = defaultdict(set)
        for at, bundle in enumerate(inside):
            for is_source, names in ((True, bundle.sources), (False, bundle.targets)):
                for name in names:
                    parts[name].add((at, is_source))
        threads = self._result.threads
        involved = {*parts, *(name for b in beside for name in (*b.sources, *b.targets))}
        classes = [
            _Class((name,), own.verdict, frozenset(parts[name]))
            for name, own in threads.items()
            if name in involved
        ]
        if len(classes) > _MOST_LANES:
            alone = [ns[0] for b in inside for ns in (b.sources, b.targets) if len(ns) == 1]
            kept = set(list(dict.fromkeys(reversed(alone)))[: _MOST_LANES // 2])
            own = [each for each in classes if each.names[0] in kept]
            classes = own + _merged([c for c in classes if c not in own], _MOST_LANES - len(own))
        rank = {name: at for at, name in enumerate(threads)}
        lanes, head = {}, dict[str, str]()
        for each in sorted(classes, key=lambda each: min(each.parts, default=(_MOST_ROWS, True))):
            first, *others = sorted(each.names, key=rank.__getitem__)
            lanes[first] = Lane(first, each.verdict, tuple(others))
            head |= dict.fromkeys(each.names, first)
        links = [link for bundle in inside for link in _links(bundle, head)]
        return [lanes[name] for name in arrange(list(lanes), links)]

    def _fan(
        self, key: str, bundle: Bundle, role: str, lanes: Sequence[Lane], place: Mapping[str, int]
    ) -> Fan:
        def ends(names: Sequence[str], off_norm: Iterable[str]) -> tuple[End, ...]:
            held, off = [place[name] for name in names], {place[name] for name in off_norm}
            return tuple(
                End(at, held.count(at) if lanes[at].others else 0, "off" * (at in off))
                for at in sorted(set(held))
            )

        self.bundles[key] = bundle
        text, is_input = shorten(bundle.value, _LONGEST_TEXT), bundle.kind == "input"
        origin = f"from {few(bundle.sources) or 'outside'}" * is_input
        if bundle.kind != "event" and len(bundle.targets) == 1 and not is_input:
            origin = f"to {few(bundle.targets)}" * bool(lanes[place[bundle.targets[0]]].others)
        line = f"norm line {some([str(each) for each in bundle.lines], 3)}" * bool(bundle.lines)
        places = bundle.places + f" and {bundle.more:,} more" * bool(bundle.more)
        aside = " · ".join(filter(None, [origin, bundle.guise, bundle.quorum, places, line]))
        senders = [name for name in bundle.off_norm if name in bundle.sources]
        return Fan(
            key,
            bundle.kind,
            ends(() if is_input else bundle.sources, senders),
            ends(bundle.targets, set(bundle.off_norm).difference(senders)),
            () if is_input else tuple(_links(bundle, place)),
            f"event({text})" if bundle.kind == "event" else text,
            shorten(aside, 300),
            bundle.fault,
            role,
        )


def _links(bundle: Bundle, lane: Mapping[str, _Key]) -> list[tuple[_Key, _Key]]:
    pairs = ((each.source, each.target) for each in bundle.occurrences)
    return list(dict.fromkeys((lane[one], lane[other]) for one, other in pairs if one and other))


def _merged(classes: Sequence[_Class], most: int) -> list[_Class]:
    """Those whose part is mostly within another's join it, and then others until few are left."""
    found = _joined(classes, lambda each: each.parts)
    if len(found) > _MOST_COMPARED:
        found = _joined(classes, lambda each: None)
    while pairs := [pair for pair in combinations(found, 2) if pair[0].verdict == pair[1].verdict]:
        pair = max(pairs, key=_overlap)
        if _overlap(pair) < _ALIKE and len(found) <= most:
            break
        found = [each for each in found if each not in pair] + _joined(pair, lambda each: None)
    return found


def _joined(classes: Iterable[_Class], key: Callable[[_Class], Hashable]) -> list[_Class]:
    groups: defaultdict[Hashable, list[_Class]] = defaultdict(list)
    for each in classes:
        groups[each.verdict, key(each)].append(each)
    return [
        _Class(
            tuple(name for each in group for name in each.names),
            group[0].verdict,
            frozenset(part for each in group for part in each.parts),
        )
        for group in groups.values()
    ]


def _overlap(pair: tuple[_Class, _Class]) -> float:
    one, other = pair[0].parts, pair[1].parts
    return len(one & other) / (min(len(one), len(other)) or 1) if one or other else 1
