"""The one chart that stands for a result, with the words that go above it."""

from __future__ import annotations

from collections.abc import Iterator

from pycause.language.text import counted, shorten
from pycause.reports.charts.chart_model import FULL_SIZE, Chart, ChartSize
from pycause.reports.charts.log_chart import LogCharts
from pycause.reports.charts.story_chart import StoryChart
from pycause.reports.long_lists import ranged
from pycause.reports.summaries import audit_summary, log_summary
from pycause.reports.summaries.audit_index import Audit
from pycause.reports.summaries.summary import CHARGES, Charge, Finding, Item
from pycause.reports.typesetting import plain
from pycause.results.result import Result

_MOST_CHARGES = 4


class Picture:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.audit = Audit(result) if result.audited else None
        self.summary = (
            audit_summary.summary(self.audit) if self.audit else log_summary.summary(result)
        )

    def chart(self, size: ChartSize = FULL_SIZE) -> Chart:
        if self.audit:
            return StoryChart(self.audit, 0, size=size).chart
        return LogCharts(self.result, size).chart()

    def meaning(self) -> str:
        return audit_summary.meaning(self.audit) if self.audit else log_summary.meaning(self.result)

    def heading(self) -> list[tuple[str, str]]:
        """Paragraphs, each after its kind."""
        summary = self.summary
        found = [("title", summary.title)]
        if summary.findings:
            found += self._finding(summary.findings[0])
        if later := summary.findings[1:]:
            blamed = f" Blamed there: {ranged(names)}." if (names := summary.blamed_later) else ""
            found.append(("caveat", f"Not drawn: {counted(len(later), 'more violation')}.{blamed}"))
        found.append(("prose", self.meaning()))
        if self.audit:
            found.append(("prose", summary.extent))
        found += [("caveat", each) for each in summary.caveats]
        return [(kind, plain(words)) for kind, words in found if words]

    def _finding(self, finding: Finding) -> Iterator[tuple[str, str]]:
        yield "lead", finding.sentence
        if self.audit:
            yield from (("prose", f"{_said(each)}.") for each in finding.facts[-_MOST_CHARGES:])
        for charge in finding.charges[:_MOST_CHARGES]:
            yield "blame" if charge.verdict == "blamed" else "caveat", _told(charge)
        if names := finding._replace(charges=finding.charges[_MOST_CHARGES:]).threads("blamed"):
            yield "blame", f"Also blamed: {ranged(names)}."
        yield "prose", "Nobody is blamed. " * finding.blames_nobody + finding.remark
        yield from (("prose", f"{_said(each)}.") for each in finding.mishaps[:_MOST_CHARGES])
        if finding.rule and not finding.sentence:
            yield "rule", f"The rule: {finding.rule}"


def _said(item: Item) -> str:
    words = f"{shorten(item.thread, 200)} {plain(item.text)}".strip()
    return shorten(words, 400) + f" at {item.place}" * bool(item.place)


def _told(charge: Charge) -> str:
    start, others = CHARGES[charge.verdict], charge.likewise
    sentences = [f"{start}: {_said(charge.did)}.", shorten(plain(charge.norm), 400)]
    return " ".join(filter(None, sentences)) + f" Likewise {ranged(others)}." * bool(others)
