"""What a step, a fold, a thread or an omission of a log opens."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from functools import cache

from pycause.conformance.conduct import Conduct, conduct
from pycause.language.syntax import Statement
from pycause.language.text import counted, shorten, spaced
from pycause.language.values import show
from pycause.reports.charts.log_chart import LogCharts
from pycause.reports.page.listings import Line, Mark, excerpt, written
from pycause.reports.page.markup import Markup, aside, titled, values
from pycause.reports.page.sections import thread_heading
from pycause.reports.summaries import anchors, log_summary
from pycause.reports.summaries.summary import Item, Summary, file_name, norm_of
from pycause.reports.terminal.step_rows import message_of
from pycause.reports.typesetting import escape, with_code
from pycause.runs.naming import Naming, line_of
from pycause.runs.run import Action, Step

_MOST_VALUES = 12
_MOST_BEFORE = 3
_MOST_LISTED = 30
_LONGEST_QUOTE = 600
_EXCUSED = (
    "Run beside the whole log, its norm does not get to this step, because of what {0} did outside "
    "the cause. The statements that {0} ran in the cause are all in its norm, so this step is not "
    "held against it."
)


class StepPanels:
    def __init__(
        self, layout: LogCharts, summary: Summary, markup: Markup, programs: Mapping[str, str]
    ) -> None:
        """`programs` has the key of each thread's listing."""
        assert layout.result.run is not None
        self._layout, self._markup, self._result = layout, markup, layout.result
        self._run, self._naming = layout.result.run, Naming(layout.result.run)
        self._summary, self._programs = summary, programs
        self._own: defaultdict[str, list[int]] = defaultdict(list)
        for at, step in enumerate(layout.steps):
            for action in step.actions:
                self._own[action.thread].append(at)
        self._at: defaultdict[str | None, list[int]] = defaultdict(list)  # Deviations, by step.
        self._of: defaultdict[str, list[int]] = defaultdict(list)  # And by thread.
        self._blamed: defaultdict[str, list[int]] = defaultdict(list)  # Steps, by thread.
        for index, each in enumerate(self._result.deviations):
            self._at[each.step].append(index)
            self._of[each.thread].append(index)
            if each.blamed and each.step and each.kind != "omission":
                insort(self._blamed[each.thread], layout.place[each.step])
        self._conduct, self._norm = cache(self._conduct_of), cache(self._written_norm)

    def _conduct_of(self, thread: str) -> Conduct:
        return conduct(self._run, thread, (self._run.steps[at] for at in self._own[thread]))

    def _written_norm(self, thread: str) -> list[Line]:
        return written(self._run.spec.threads[thread].norm or ())

    def step(self, at: int) -> str:
        step = self._layout.steps[at]
        told = log_summary.item(step, self._naming)
        sent = [] if step.send is None else self._at[self._layout.steps[step.send].label]
        deviations = self._result.deviations
        faults = [*(i for i in sent if deviations[i].kind != "omission"), *self._at[step.label]]
        return (
            f"<h3>{escape(spaced(step.label))}</h3>"
            f"<p>{self._markup.thread(told.thread)} {self._markup.prose(told.text)}.</p>"
            f'<p class="why" data-step="{at}"></p>{"".join(map(self.fault, faults[:4]))}'
            f"{''.join(map(self._source, step.actions))}{titled('Values', self._values(step))}"
        )

    def fault(self, index: int) -> str:
        own, markup = self._result.deviations[index], self._markup
        if self._layout.is_excused(own):
            return aside(_EXCUSED.format(markup.thread(own.thread)))
        mark = self._layout.mark(own)
        lines, due = self._norm(own.thread), self._due(index)
        marks = {at: Mark(mark) for at, e in enumerate(lines) if due and e.location == due.location}
        proof = titled("What came before", self._before(index))
        proof += titled("Its norm", excerpt(lines, marks)) + self._program_link(own.thread)
        did = Item(own.thread, with_code(shorten(own.text, _LONGEST_QUOTE)), "", "")
        return markup.fault(did, norm_of(own), mark, proof)

    def _before(self, index: int) -> str:
        """For a blamed act: the last ones before it, and the receive that it follows."""
        deviations, steps = self._result.deviations, self._layout.steps
        own = deviations[index]
        if not own.blamed or not own.step or own.kind == "omission":
            return ""
        here, places = self._layout.place[own.step], self._own[own.thread]
        blamed = self._blamed[own.thread]
        found = blamed[: bisect_left(blamed, here)][-_MOST_BEFORE:]
        marks = {anchors.step(steps[at].label): "culpable" for at in found}
        for at in reversed(places[: bisect_left(places, here)]):
            last = steps[at].actions[-1]
            if (last.thread, last.statement.kind) == (own.thread, "recv"):
                found.append(at)
                break
        return self._items(sorted(set(found)), marks)

    def _program_link(self, thread: str) -> str:
        key = self._programs.get(thread)
        return f'<p><a href="#{key}">Its program beside its norm</a></p>' if key else ""

    def _due(self, index: int) -> Statement | None:
        """The statement of the norm that a deviation speaks of."""
        deviations = self._result.deviations
        own = deviations[index]
        if own.kind == "misconduct":
            return None
        nth = sum(deviations[at].kind == own.kind for at in self._of[own.thread] if at < index)
        found = self._conduct(own.thread)
        if own.kind == "omission":
            return next((each.action.statement for each in found.undone[nth:]), None)
        due = next((each.statement for each in found.off_norm[nth:]), None)
        return None if due and due.kind == "test" and due.text[:100] not in own.norm else due

    def omission(self, index: int) -> str:
        after = self._result.deviations[index].step
        due = self._items([self._layout.place[after]] if after else [])
        return f"<h3>Never done</h3>{self.fault(index)}{titled('It was due after', due)}"

    def _source(self, action: Action) -> str:
        statement = action.statement
        file = shorten(file_name(statement.location.source), 200)
        where = f"{file}:{line_of(statement.location)}"
        code = escape(f"{action.line}: {shorten(statement.text, _LONGEST_QUOTE)}")
        title = f"{self._markup.thread(action.thread)} ran <span>{escape(where)}</span>"
        return titled(title, f"<pre>{code}</pre>")

    def _values(self, step: Step) -> str:
        first = step.actions[0]
        is_message = first.statement.kind in ("send", "recv")
        found = [("message", message_of(first))] if is_message else []
        found += [("to", first.peer)] if first.statement.kind == "send" and first.peer else []
        for action in step.actions:
            found += zip(action.statement.binds, action.bound, strict=True)
        if not found and first.result is not None:
            found.append(("result", first.result))
        elif not found:
            found += [("value", operand) for operand in first.operands]
        shown = [(n, self._naming.text(show(v, _LONGEST_QUOTE))) for n, v in found[:_MOST_VALUES]]
        if len(found) > _MOST_VALUES:
            shown.append(("…", counted(len(found) - _MOST_VALUES, "more value")))
        return values(shown)

    def _items(self, places: Iterable[int | range], marks: Mapping[str, str] = {}) -> str:
        steps = self._layout.steps
        items = (
            len(at) if isinstance(at, range) else log_summary.item(steps[at], self._naming, 80)
            for at in places
        )
        return self._markup.items(items, marks)

    def fold(self, gap: range, most: int) -> str:
        edge = min(most // 2, 100)
        places = gap if len(gap) <= most else [*gap[:edge], gap[edge:-edge], *gap[-edge:]]
        hint = aside("<code>pycause why SPEC STEP</code> explains any of them.")
        return f"<h3>{counted(len(gap), 'step')} folded</h3>{self._items(places)}{hint}"

    def thread(self, name: str, drawn: Container[int]) -> str:
        own, markup = self._result.threads.get(name), self._markup
        parts = [thread_heading(name, own, self._summary, markup)]
        if own and own.verdict == "blamed" and own.responsibility:
            parts.append(f"<p>Its responsibility is {own.responsibility}.</p>")
        deviations, mark = self._result.deviations, self._layout.mark
        indexes = [at for at in self._of[name] if not self._layout.is_excused(deviations[at])]
        indexes.sort(key=lambda at: not deviations[at].blamed)
        items = [self._deviation(at) for at in indexes[:_MOST_LISTED]]
        marks = {each.key: mark(deviations[at]) for each, at in zip(items, indexes, strict=False)}
        listed = markup.items([*items, len(indexes) - len(items)], marks, named=False)
        places = self._own[name]
        shown = sorted({*[at for at in places if at in drawn][-_MOST_LISTED:], *places[:3]})
        steps = self._items([*shown, range(len(places) - len(shown))], marks)
        parts += [titled("Its deviations", listed), titled("Its steps", steps)]
        return "".join(parts) + self._program_link(name)

    def _deviation(self, index: int) -> Item:
        own = self._result.deviations[index]
        text = with_code(shorten(own.text, 200))
        if own.kind == "omission" or not own.step:
            return Item(own.thread, text, "", anchors.deviation(index))
        return Item(own.thread, text, spaced(own.step), anchors.step(own.step))
