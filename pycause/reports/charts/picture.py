"""The one chart that stands for a result, with the words that go above it."""

from __future__ import annotations

from pycause.language.text import counted, shorten
from pycause.reports.accounts import log_account as summary
from pycause.reports.accounts.account import Charge, Item
from pycause.reports.accounts.audit_account import Audit
from pycause.reports.charts.chart_model import Chart
from pycause.reports.charts.folding import Room
from pycause.reports.charts.log_chart import Layout
from pycause.reports.charts.story_chart import Story
from pycause.reports.typesetting import plain
from pycause.reports.wording.thread_lists import ranged
from pycause.results.result import Result

_MOST_CHARGES = 4


class Picture:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.audit = Audit(result) if result.audited else None
        self.account = self.audit.account() if self.audit else summary.of_log(result)

    def chart(self, room: Room | None = None) -> Chart:
        if self.audit:
            return Story(self.audit, 0, room=room).chart
        return Layout(self.result, room).chart()

    def meaning(self) -> str:
        return self.audit.meaning(0) if self.audit else summary.meaning(self.result)

    def heading(self) -> list[tuple[str, str]]:
        """Paragraphs, each after its kind."""
        account = self.account
        found = [("title", account.title)]
        for first in account.findings[:1]:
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
        if later := account.findings[1:]:
            names = list(dict.fromkeys(name for each in later for name in each.threads("blamed")))
            blamed = f" Blamed there: {ranged(names)}." * bool(names)
            found.append(("caveat", f"Not drawn: {counted(len(later), 'more violation')}.{blamed}"))
        found.append(("prose", self.meaning()))
        if self.audit:
            found.append(("prose", account.extent))
        found += [("caveat", each) for each in account.caveats]
        return [(kind, plain(words)) for kind, words in found if words]


def _said(item: Item) -> str:
    words = f"{shorten(item.thread, 200)} {plain(item.text)}".strip()
    return shorten(words, 400) + f" at {item.place}" * bool(item.place)


def _told(charge: Charge) -> str:
    start = "Blamed" if charge.verdict == "blamed" else "Not settled"
    others = charge.likewise
    sentences = [f"{start}: {_said(charge.did)}.", shorten(plain(charge.norm), 400)]
    return " ".join(filter(None, sentences)) + f" Likewise {ranged(others)}." * bool(others)
