"""The page of an audit. However many the records are, it holds a bounded number of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from math import inf

from pycause.language.text import counted, number
from pycause.reports.charts.drawing import Drawing
from pycause.reports.charts.story_chart import StoryChart
from pycause.reports.long_lists import grouped, ranged, with_rest_counted
from pycause.reports.page import sections
from pycause.reports.page.markup import Markup, Page, Section, aside, badge, entry, unfolding
from pycause.reports.page.record_panels import RecordPanels, earlier
from pycause.reports.summaries import anchors, audit_summary
from pycause.reports.summaries.audit_index import Audit, records_beside
from pycause.reports.summaries.summary import gravest_first
from pycause.reports.typesetting import escape
from pycause.results.result import Result
from pycause.results.violations import AuditRecord

_MOST_ROWS = 400  # Of all stories, where a list counts as several. The first is always drawn.
_LONG_STORY = 40  # Records. Such a story is not drawn if an earlier one has the same blame.
_MOST_PROOFS = 400
_MOST_PROOFS_UNFOLDED = 3
_MOST_THREADS = 120  # Beside those that are drawn or accused.
_MOST_HARMLESS = 200
_MOST_OF_A_THREAD = 40
_MOST_LISTED = 16  # Records of a row that stands for many.
_MOST_OPTIONAL = 400  # Records that can be opened, beside those that are drawn or accused.
_SMALL = 200  # Of so few records, all can be opened.
_CAUSE = (
    "<p>No verdict rests on this. A cause is a set of records that, with the steps of the "
    "norms between them, is enough for a violation and has none to spare. Innocent threads "
    "have records in it too.</p>"
)


def page_of_audit(result: Result) -> Page:
    return _AuditPage(Audit(result)).page()


class _AuditPage:
    def __init__(self, audit: Audit) -> None:
        self._audit, self._result = audit, audit.result
        self._summary = audit_summary.summary(audit)
        self._drawn = dict(self._drawn_stories())
        self._stories = [story for views in self._drawn.values() for story in views]
        self._accusing = dict(islice(audit.accusing.items(), _MOST_PROOFS))
        proved = audit.proved()
        self._proved, self._unproved = proved[:_MOST_PROOFS], len(proved[_MOST_PROOFS:])
        self._harmless = audit.harmless()
        self._names = self._threads()
        self._deviations: defaultdict[str, list[int]] = defaultdict(list)  # Those that are shown.
        for index in self._proved:
            self._deviations[self._result.deviations[index].thread].append(index)
        share = min(max(_MOST_HARMLESS // (len(self._harmless) or 1), 1), _MOST_OF_A_THREAD)
        for name, indexes in islice(self._harmless.items(), _MOST_HARMLESS):
            self._deviations[name] += indexes[:share]
        self._records: dict[str, tuple[AuditRecord, str]] = {}  # By key, each with its scope.
        self._choose_records()
        self._in_files = [
            (key, each)
            for key, (each, _) in self._records.items()
            if each.place and audit.is_recorded(each)
        ]
        self._omissions = self._without_a_record()
        self._shared_lanes = [e for story in self._stories for e in story.chart.lanes if e.key]

    def _drawn_stories(self) -> Iterator[tuple[int, list[StoryChart]]]:
        """For each violation that there is room for, as it happened and perhaps repaired."""
        rows = 0
        for at in range(max(len(self._result.violations), 1)):
            if at and self._is_repetition(at):
                continue
            views = [StoryChart(self._audit, at)]
            if self._result.violations and self._result.violations[at].repaired:
                views.append(StoryChart(self._audit, at, repaired=True))
            rows += sum(len(each.chart.rows) + 3 * len(each.listed) for each in views)
            if at and rows > _MOST_ROWS:
                return
            yield at, views

    def _is_repetition(self, violation: int) -> bool:
        is_long = len(self._result.violations[violation].told) > _LONG_STORY
        return is_long and self._summary.findings[violation].like is not None

    def _threads(self) -> list[str]:
        names = gravest_first(self._audit.spec.threads, self._result)
        lanes = [lane for views in self._drawn.values() for lane in views[0].chart.lanes]
        accused = (self._result.deviations[at].thread for at in self._proved)
        return list(dict.fromkeys([*names[:_MOST_THREADS], *accused, *(e.thread for e in lanes)]))

    def _choose_records(self) -> None:
        """Those that are accused or drawn, then others while there is room."""
        audit, deviations = self._audit, self._result.deviations
        shown = [at for indexes in self._deviations.values() for at in indexes]

        def add(
            records: Iterable[AuditRecord | int | None], most: float = inf, scope: str = "story"
        ) -> None:
            for each in records:
                if isinstance(each, AuditRecord) and len(self._records) < most:
                    self._records.setdefault(audit.key(each, scope), (each, scope))

        add(deviations[at].record for at in shown)
        add(audit.record(at) for at in audit.remarks if at < len(audit.entries))
        for story in self._stories:
            add(story.drawn, scope=story.scope)
        most = len(self._records) + _MOST_OPTIONAL
        numbers = [each.number for each, _ in self._records.values()]
        add((audit.record(at) for at in numbers if at < len(audit.entries)), most)
        add((record for each in audit.violations for record in each.facts[-20:]), most)
        add((record for at in shown for record in earlier(audit, at)), most)
        add((record for at in self._accusing for record in records_beside(audit, at)), most)
        if len(audit.entries) <= _SMALL:
            add(map(audit.record, range(len(audit.entries))), most)
        for story in self._stories:
            add((e for _, own in story.listed.values() for e in own[:2]), most, story.scope)
        firsts = (at for name in self._names for at in audit.by_thread.get(name, ())[:3])
        add(map(audit.record, firsts), most)

    def _without_a_record(self) -> list[int]:
        """The deviations that are listed or drawn, and that no record's panel shows."""
        drawn = {row.key for views in self._drawn.values() for row in views[0].chart.rows}
        found = {at for own in self._deviations.values() for at in own}
        found.update(at for at in self._audit.deciding if anchors.deviation(at) in drawn)
        return sorted(at for at in found if self._audit.deviation(at).key == anchors.deviation(at))

    def page(self) -> Page:
        audit, summary, markup = self._audit, self._summary, self._markup()
        made = RecordPanels(audit, summary, markup, (each for each, _ in self._records.values()))
        body = [
            Section("story", "Step by step", self._story(0, markup)),
            Section("proof", "The proof", self._proofs(made)),
            Section("violations", "The other violations", self._later(markup)),
            sections.verdicts(summary, markup, self._did_not_matter(made)),
            Section("norms", "Norms", made.norms.section()),
            Section("causes", "Causes", self._causes(markup)),
            sections.notes(summary, markup),
        ]
        header = sections.header(summary, markup, audit_summary.outcome(audit))
        width = Drawing(self._stories[0].chart).width
        return Page(summary.title, width, header, body, self._panels(made, markup), {})

    def _markup(self) -> Markup:
        linked = {
            *self._records,
            *map(anchors.thread, self._names),
            *map(anchors.deviation, self._omissions),
            *map(anchors.proof, self._proved),
            *map(anchors.proof_of_record, self._accusing),
            *(lane.key for lane in self._shared_lanes),
        }
        places = {self._audit.place(each.place): key for key, each in reversed(self._in_files)}
        return Markup(linked, places)

    def _panels(self, made: RecordPanels, markup: Markup) -> dict[str, str]:
        panels = {key: made.record(*pair) for key, pair in self._records.items()}
        for at in self._omissions:
            panels[anchors.deviation(at)] = f"<h3>Never done</h3>{made.proof(at)}"
        for story in self._stories:
            for key, (text, records) in story.listed.items():
                listed = made.items(with_rest_counted(records, _MOST_LISTED), story.scope)
                panels[key] = f"<h3>{escape(text)}</h3>{listed}"
        for lane in self._shared_lanes:
            names = [lane.thread, *lane.others]
            title = f"{counted(len(names), 'thread')} {badge(lane.verdict, lane.label)}"
            panels[lane.key] = f"<h3>{title}</h3>{markup.names(names)}"
        recorded = grouped((each for _, each in self._in_files), lambda each: each.thread)
        counts = Counter(each.thread for each in self._audit.deviations)
        for name in self._names:
            numbers = sorted(each.number for each in recorded.get(name, ()))[-_SMALL:]
            own = self._deviations[name]
            panels[anchors.thread(name)] = made.thread(name, numbers, own, counts[name] - len(own))
        return panels

    def _story(self, violation: int, markup: Markup) -> str:
        if violation not in self._drawn:
            if self._is_repetition(violation):
                return aside("Its story is not drawn again. <code>--format json</code> has it.")
            return aside("This page has no room for its story. <code>--format json</code> has it.")
        views, audit = self._drawn[violation], self._audit
        if not views[0].chart.rows:
            return ""
        titles = ("As it happened", "As it should have")
        meanings = [f"{audit_summary.meaning(audit, violation)} Time runs downwards."]
        meanings += [audit_summary.meaning_of_repair(audit, violation)] if len(views) > 1 else []
        buttons = "".join(f'<button aria-pressed="false">{title}</button>' for title in titles)
        parts = [f'<div class="menu switch">{buttons}</div>'] if len(views) > 1 else []
        for story, title, meaning, kind in zip(
            views, titles, meanings, ("happened", "replayed"), strict=False
        ):
            chart = story.chart
            heading = f"<h3>{title}</h3>" if len(views) > 1 else ""
            parts.append(
                f'<div class="figure {kind * (len(views) > 1)}">{heading}<p>{escape(meaning)}</p>'
                f"{sections.legend([*chart.roles, *chart.marks], chart.numbers)}"
                f"{sections.frame(chart, markup.linked)}</div>\n"
            )
        return f"<div>{''.join(parts)}</div>"

    def _proofs(self, made: RecordPanels) -> str:
        parts = []
        for at, index in enumerate(self._proved):
            key, proof = anchors.proof(index), made.proof(index)
            if at < _MOST_PROOFS_UNFOLDED:
                parts.append(f'<div class="proof" id="{key}">{proof}</div>\n')
            else:
                did = self._audit.deviation(index)
                title = f"<b>{escape(did.thread)}</b> {Markup((), {}).prose(did.text)}"
                parts.append(entry("program proof", key, title, proof))
        if self._unproved:
            words = f"This page has no room for {counted(self._unproved, 'more deviation')}."
            parts.append(aside(f"{words} <code>pycause why SPEC THREAD</code> gives their proof."))
        for at, remark in self._accusing.items():
            proof = made.proof_of_record(at, remark)
            parts.append(f'<div class="proof" id="{anchors.proof_of_record(at)}">{proof}</div>\n')
        return "".join(parts)

    def _later(self, markup: Markup) -> str:
        parts = []
        for at, own in enumerate(self._summary.findings[1:], 1):
            names = own.threads("blamed")
            blamed = badge("blamed", f"blamed: {escape(ranged(names, 4))}") if names else ""
            title = f"<b>{at + 1}. {escape(sections.caption(own))}</b> {blamed}"
            body = sections.finding(own, markup) + self._story(at, markup)
            parts.append(entry("program violation", f"violation-{at + 1}", title, body))
        return "".join(parts)

    def _did_not_matter(self, made: RecordPanels) -> str:
        parts = []
        for name, indexes in islice(self._harmless.items(), _MOST_HARMLESS):
            first, *shown = [at for at in self._deviations[name] if self._audit.mark(at) == "off"]
            parts.append(made.deviations([first]))
            if more := len(indexes) - 1:
                listed = made.deviations(shown, more - len(shown))
                parts.append(unfolding(f"{number(more)} more of {escape(name)}", listed))
        if (more := len(self._harmless) - _MOST_HARMLESS) > 0:
            words = f"Those of {counted(more, 'more thread')} are left out."
            parts.append(aside(f"{words} <code>pycause check</code> lists them."))
        title = "<h3>Deviations that nobody is blamed for</h3>" if self._result.violated else ""
        return title * bool(parts) + "".join(parts)

    def _causes(self, markup: Markup) -> str:
        causes, count = self._result.firm_causes, self._result.firm_cause_count
        if not causes or not causes[0].records:
            return ""
        places = [self._audit.place(each) for each in causes[0].records[:_SMALL]]
        more = len(causes[0].records) - len(places)
        listed = markup.prose(", ".join(places)) + f" and {more:,} more" * bool(more)
        which = "The only one" if count == 1 else f"The first of {number(count or len(causes))}"
        which += " found" if count is None else ""
        size = counted(len(causes[0].records), "record")
        return _CAUSE + unfolding(f"{which} has {size}", f"<p>{listed}</p>")
