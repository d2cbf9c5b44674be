"""The lanes and rows of the charts of a log, and which steps of a long log are drawn."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import islice, pairwise

from pycause.blame.step_roles import roles
from pycause.language.syntax import UPDATES
from pycause.language.text import counted, number, shorten
from pycause.language.values import show
from pycause.reports.charts.chart_model import (
    FULL_SIZE,
    ROLES,
    Chart,
    ChartSize,
    End,
    Fold,
    Lane,
    Row,
    arrange,
)
from pycause.reports.summaries import anchors
from pycause.reports.terminal.step_rows import message_of
from pycause.results.result import Deviation, Result
from pycause.runs.naming import Naming, line_of
from pycause.runs.run import Action, Step

_COUNTED = {**ROLES, "enabler": "only enabling progress", "outside": "playing no part"}
_LONGEST_TEXT = 140
_EFFECTS = ("event", *UPDATES)
_MOST_OMISSIONS = 4

_EXCERPT_STEPS = 40
_EXCERPT_THREADS = 8
_MOST_SUSPECTS = 3


class LogCharts:
    """Makes a chart for each listed cause. What they all share is worked out once."""

    def __init__(self, result: Result, size: ChartSize = FULL_SIZE) -> None:
        run = result.run
        self.result, self.causes, self._size = result, result.actual_causes, size
        self.steps = run.steps if run else ()
        self.place = {step.label: at for at, step in enumerate(self.steps)}
        self._sends = {at: step.send for at, step in enumerate(self.steps) if step.send is not None}
        self._received = set(self._sends.values())
        self._naming = Naming(run) if run else None
        undone: dict[tuple[str, str], int] = {}
        for index, each in enumerate(result.deviations):
            if each.blamed and each.kind == "omission":
                undone.setdefault((each.thread, shorten(each.text, _LONGEST_TEXT)), index)
        self._omissions = list(islice(undone.items(), _MOST_OMISSIONS))
        found = roles(result) if result.violated and run else {}
        self.roles = [found.get(step.label, "plain") for step in self.steps]
        acts = (e for e in result.deviations if e.kind != "omission" and not self.is_excused(e))
        self._marks = {
            (each.step or "", each.thread): self.mark(each)
            for each in sorted(acts, key=lambda each: each.blamed)
        }
        self._having: dict[str, list[int]] = {role: [] for role in (*ROLES, "plain")}
        for at, role in enumerate(self.roles):
            self._having[role].append(at)
        self._blamed = {name for name, own in result.threads.items() if own.verdict == "blamed"}
        self._acting = len(_threads_of(self.steps, range(len(self.steps))))
        self._common = self._largest_that_fits()
        self._orders: dict[tuple[int, ...], list[str]] = {}

    def is_excused(self, deviation: Deviation) -> bool:
        """Whether it is off the norm in a cause only through steps that are not."""
        own = self.result.threads.get(deviation.thread)
        if deviation.kind != "act" or not deviation.step or not own or own.verdict != "harmless":
            return False
        return self.roles[self.place[deviation.step]] in ("cause", "firm")

    def mark(self, deviation: Deviation) -> str:
        own = self.result.threads.get(deviation.thread)
        is_open = own is not None and own.verdict == "unknown"
        return "culpable" if deviation.blamed else "doubtful" if is_open else "off"

    def own_roles(self, cause: int) -> dict[int, str]:
        """The roles that hold for this cause only: why it is not firm, and what makes it so."""
        found: dict[int, str] = {}
        for each in self.result.differences:
            if each.cause == cause:
                found |= {self.place[label]: "firm" for label in each.adds or ()}
                found |= {self.place[label]: "undoing" for label in each.effects}
        return found

    def chart(self, cause: int = 0) -> Chart:
        """The log as seen from a listed cause, if there is any."""
        chosen = self._places(self.causes[cause].steps if self.causes else ())
        own = self.own_roles(cause) | dict.fromkeys(chosen, "chosen")
        drawn = self._drawn(sorted(own))
        order = self._order(tuple(drawn))
        lane = {name: at for at, name in enumerate(order)}
        places = self._with_folds(drawn, lane)
        shown = {at for at in places if isinstance(at, int)}
        linked = shown.intersection(self._sends[at] for at in shown if at in self._sends)
        rows = [
            self._fold(at, chosen)
            if isinstance(at, range)
            else self._row(at, lane, own.get(at, self.roles[at]), linked)
            for at in places
        ]
        for at, ((thread, text), index) in enumerate(self._omissions, len(self.steps)):
            end = End(lane.setdefault(thread, len(lane)), 0, "culpable")
            rows.append(Row(at, (end,), text, "plain", "undone", key=anchors.deviation(index)))
        verdicts = self.result.threads
        lanes = (Lane(name, verdicts[name].verdict if name in verdicts else "") for name in lane)
        return Chart(tuple(lanes), tuple(rows), self._omitted(order), self._numbers(order))

    def _with_folds(self, drawn: Sequence[int], lane: Mapping[str, int]) -> list[int | range]:
        """The whole log, with a range for each stretch that is not drawn."""
        places: list[int | range] = []
        for previous, at in pairwise([-1, *drawn, len(self.steps)]):
            gap = range(previous + 1, at)
            # A fold of one step would take as much room.
            if len(gap) == 1 and lane.keys() >= set(_threads_of(self.steps, gap)):
                places.append(gap[0])
            elif gap:
                places.append(gap)
            places.append(at)
        return places[:-1]

    def _places(self, labels: Sequence[str]) -> list[int]:
        return [self.place[label] for label in labels if label in self.place]

    def _row(self, at: int, lane: Mapping[str, int], role: str, linked: Container[int]) -> Row:
        """`linked` has the sends that are drawn with a receipt."""
        step = self.steps[at]
        ends = tuple(
            End(lane[each.thread], each.line, self._marks.get((step.label, each.thread), ""))
            for each in step.actions
        )
        row = Row(at, ends, self._caption(step), role, key=anchors.step(step.label))
        action = step.actions[0]
        if len(ends) > 1:
            return row._replace(kind="message")
        if self._sends.get(at, -1) in linked:
            return row._replace(text=self._value(action), kind="receipt", origin=self._sends[at])
        if at in linked:
            return row._replace(kind="send")
        if action.statement.kind == "send" and at not in self._received:
            return row._replace(text=row.text.removeprefix("sent "), kind="lost")
        return row

    def _named(self, text: str) -> str:
        return self._naming.text(text) if self._naming else text

    def _value(self, action: Action) -> str:
        return shorten(self._named(show(message_of(action), 4 * _LONGEST_TEXT)), _LONGEST_TEXT)

    def _caption(self, step: Step) -> str:
        """A message's value, a change or event with its values, or else the statement."""
        action = step.actions[0]
        statement, peer = action.statement, action.peer
        if len(step.actions) > 1:
            return self._value(action)
        if statement.kind in ("send", "recv"):
            words = "sent {} to {}" if statement.kind == "send" else "received {} from {}"
            return words.format(self._value(action), shorten(show(peer or "outside"), 40))
        text = statement.text
        if statement.kind in _EFFECTS:
            values = [show(operand, 4 * _LONGEST_TEXT) for operand in action.operands]
            text = f"{statement.kind}({', '.join(filter(None, [statement.store, *values]))})"
        if self._naming and self._naming.has_block(action.thread):
            text = f"line {line_of(statement.location)}: {text}"
            if action.result is not None and statement.kind not in (*_EFFECTS, "new"):
                text += f" gives {show(action.result, _LONGEST_TEXT)}"
        return shorten(self._named(text), _LONGEST_TEXT)

    def _numbers(self, threads: Sequence[str]) -> str:
        if self._naming and any(map(self._naming.has_block, threads)):
            return "numbers count each thread's actions"
        return "numbers are program lines"

    def _fits(self, wanted: Sequence[int]) -> bool:
        size = self._size
        return len(wanted) <= size.steps and len(_threads_of(self.steps, wanted)) <= size.threads

    def _largest_that_fits(self) -> list[int]:
        """The whole log, or else all that is left when the least important roles are folded."""
        kept = list(self._having)
        while "cause" in kept:
            wanted = sorted(at for role in kept for at in self._having[role])
            if self._fits(wanted):
                return wanted
            kept.pop()
        return []

    def _drawn(self, needed: list[int]) -> Sequence[int]:
        if self._common:
            return sorted({*self._common, *needed})
        lamport = self.result.lamport_causes[0].steps if self.result.lamport_causes else ()
        wanted = needed or self._places(lamport) or range(len(self.steps))
        if self._fits(wanted):
            return wanted
        return _excerpt(self.steps, wanted, self._blamed, self._size)

    def _order(self, drawn: tuple[int, ...]) -> list[str]:
        if drawn not in self._orders:
            among, messages = set(drawn), []
            for at in drawn:
                names = _threads_of(self.steps, [self._sends.get(at, at), at])
                if len(names) > 1 and self._sends.get(at, at) in among:
                    messages.append((names[0], names[1]))
            causal_first = sorted(drawn, key=lambda at: self.roles[at] != "cause")
            self._orders[drawn] = arrange(_threads_of(self.steps, causal_first), messages)
        return self._orders[drawn]

    def _omitted(self, drawn: list[str]) -> str:
        if len(drawn) == self._acting:
            return ""
        blamed = len(self._blamed) - len(self._blamed.intersection(drawn))
        threads = counted(self._acting - len(drawn), "more thread")
        also = f", {number(blamed)} blamed" if blamed else ""
        return f"Only in the folded steps: {threads}{also}."

    def _fold(self, gap: range, chosen: list[int]) -> Fold:
        def within(places: list[int]) -> int:
            return bisect_left(places, gap.stop) - bisect_left(places, gap.start)

        counts = {role: within(self._having[role]) for role in ROLES}
        counts["chosen"] = within(chosen)
        counts["cause"] -= counts["chosen"]
        parts = [
            _COUNTED[role] if count == len(gap) else f"{number(count)} {_COUNTED[role]}"
            for role, count in counts.items()
            if count
        ]
        text = " · ".join([f"{counted(len(gap), 'step')} folded", *parts])
        return Fold(gap, text, counts["chosen"] > 0, anchors.fold(gap))


def _threads_of(steps: Sequence[Step], wanted: Iterable[int]) -> list[str]:
    """In the order in which they first act."""
    return list(dict.fromkeys(action.thread for at in wanted for action in steps[at].actions))


def _excerpt(
    steps: Sequence[Step], wanted: Sequence[int], blamed: Container[str], size: ChartSize
) -> list[int]:
    """Of too many steps: where a blamed thread comes in, how they begin and how they end."""
    most = min(size.steps, _EXCERPT_STEPS)
    entries: dict[str, int] = {}
    for at in wanted:
        for action in steps[at].actions:
            if action.thread in blamed and len(entries) < _MOST_SUSPECTS:
                entries.setdefault(action.thread, at)
    threads = set(_threads_of(steps, entries.values()))
    for at in _from_both_ends(wanted, most):
        more = threads.union(_threads_of(steps, [at]))
        if len(more) <= _EXCERPT_THREADS:
            threads = more
    among = [at for at in wanted if all(action.thread in threads for action in steps[at].actions)]
    return sorted({*entries.values(), *_from_both_ends(among, most)})


def _from_both_ends(items: Sequence[int], most: int) -> Iterable[int]:
    """The last comes first, since that is where the violation is."""
    pairs = zip(reversed(items), items, strict=True)
    return islice((item for pair in pairs for item in pair), most)
