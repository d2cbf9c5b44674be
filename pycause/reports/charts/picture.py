"""The one chart that stands for a result, with the words that go above it."""

from __future__ import annotations

from pycause.language.text import counted, shorten
from pycause.reports.charts.chart_model import Chart, Room
from pycause.reports.charts.log_chart import Layout
from pycause.reports.charts.story_chart import Story
from pycause.reports.long_lists import ranged
from pycause.reports.summaries import log_summary
from pycause.reports.summaries.audit_summary import Audit
from pycause.reports.summaries.summary import Charge, Item
from pycause.reports.typesetting import plain
from pycause.results.result import Result

_MOST_CHARGES = 4


class Picture:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.audit = Audit(result) if result.audited else None
        self.summary = self.audit.summary() if self.audit else log_summary.of_log(result)

    def chart(self, room: Room | None = None) -> Chart:
        if self.audit:
            return Story(self.audit, 0, room=room).chart
        return Layout(self.result, room).chart()

    def meaning(self) -> str:
        return self.audit.meaning(0) if self.audit else log_summary.meaning(self.result)

    def heading(self) -> list[tuple[str, str]]:
        """Paragraphs, each after its kind."""
        summary = self.summary
        found = [("title", summary.title)]
        for first in summary.findings[:1]:
            found.append(("lead", first.sentence))
            if self.audit:
                found += [("prose", f"{_said(each)}.") for each in first.facts[-_MOST_CHARGES:]]
            for charge in first.charges[:_MOST_CHARGES]:
                found.append(("blame" if charge.verdict == "blamed" else "caveat", _told(charge)))
            rest = first._replace(charges=first.charges[_MOST_CHARGES:])
            if names := rest.threads("blamed"):
                found.append(("blame", f"Also blamed: {ranged(names)}."))
            found.append(("prose", "Nobody is blamed. " * first.blames_nobody + first.remark))
            found += [("prose", f"{_said(each)}.") for each in first.mishaps[:_MOST_CHARGES]]
            found.append(
                ("rule", "" if first.sentence or not first.rule else f"The rule: {first.rule}")
            )
        if later := summary.findings[1:]:
            names = list(dict.fromkeys(name for each in later for name in each.threads("blamed")))
            blamed = f" Blamed there: {ranged(names)}." * bool(names)
            found.append(("caveat", f"Not drawn: {counted(len(later), 'more violation')}.{blamed}"))
        found.append(("prose", self.meaning()))
        if self.audit:
            found.append(("prose", summary.extent))
        found += [("caveat", each) for each in summary.caveats]
        return [(kind, plain(words)) for kind, words in found if words]


def _said(item: Item) -> str:
    words = f"{shorten(item.thread, 200)} {plain(item.text)}".strip()
    return shorten(words, 400) + f" at {item.place}" * bool(item.place)


def _told(charge: Charge) -> str:
    start = "Blamed" if charge.verdict == "blamed" else "Not settled"
    others = charge.likewise
    sentences = [f"{start}: {_said(charge.did)}.", shorten(plain(charge.norm), 400)]
    return " ".join(filter(None, sentences)) + f" Likewise {ranged(others)}." * bool(others)
