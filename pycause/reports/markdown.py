"""A report to paste into a post-mortem or the summary of a CI job."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from pycause.language.text import counted, printable, shorten
from pycause.reports.charts import mermaid
from pycause.reports.charts.picture import Picture
from pycause.reports.log_wording import explanations
from pycause.reports.long_lists import ranged
from pycause.reports.style import Style
from pycause.reports.summaries.audit_index import Audit, proof_records, records_beside
from pycause.reports.summaries.summary import (
    CHARGES,
    NORM,
    RULE,
    SOUGHT,
    Charge,
    Finding,
    Item,
    Summary,
)
from pycause.reports.typesetting import pieces, with_code
from pycause.results.result import Result

_MOST_FACTS = 8
_MOST_CHARGES = 12
_MOST_PROOFS = 60
_MOST_EARLIER = 8
_MOST_HARMLESS = 10


def render(result: Result, style: Style) -> str:
    picture = Picture(result)
    summary, audit = picture.summary, picture.audit
    blocks = [f"## {_text(summary.title)}", *map(_text, summary.description)]
    for at, finding in enumerate(summary.findings):
        if len(summary.findings) > 1:
            blocks.append(f"### Violation {at + 1} of {len(summary.findings)}")
        blocks += _finding(finding)
    if not summary.findings:
        blocks += [_prose(picture.meaning()), SOUGHT * bool(summary.sought)]
        blocks.append(_list([_prose(each) for each in summary.sought]))
    blocks += [f"> {_prose(each)}" for each in summary.caveats]
    blocks += _verdicts(summary)
    blocks += _titled("The proof", list(_proofs(audit)) if audit else [])
    blocks += _titled("Deviations that nobody is blamed for", [_list(list(_harmless(picture)))])
    blocks += ["### The chart", _prose(picture.meaning()) if summary.findings else ""]
    blocks.append(f"```mermaid\n{mermaid.diagram(picture, [])}```")
    blocks += _titled("Notes", [_list([_prose(e) for e in (summary.extent, *summary.notes) if e])])
    return "\n\n".join(filter(None, blocks)) + "\n"


def _titled(title: str, blocks: Sequence[str]) -> list[str]:
    return [f"### {title}", *blocks] if any(blocks) else []


def _finding(finding: Finding) -> Iterator[str]:
    yield f"**{_text(finding.sentence)}**" if finding.sentence else ""
    yield _list([_item(each) for each in finding.facts], _MOST_FACTS, "more record")
    if finding.like is not None:
        blamed = _text(ranged(finding.threads("blamed"), 40))
        blame = f"Blamed: {blamed}" if blamed else "Nobody is blamed"
        yield f"{blame}, for the same reasons as in violation {finding.like + 1}."
        return
    for verdict, title in CHARGES.items():
        if names := finding.threads(verdict):
            yield f"**{title}: {_text(ranged(names, 40))}**"
            charges = [_charge(each) for each in finding.charges if each.verdict == verdict]
            yield _list(charges, _MOST_CHARGES, "more reason")
    yield "**Nobody is blamed.** " * finding.blames_nobody + _prose(finding.remark)
    yield _list([_item(each) for each in finding.mishaps], _MOST_FACTS, "more mishap")
    yield _prose(finding.supposition)
    yield _list([_item(each) for each in finding.consequences])
    if finding.rule and not finding.sentence:
        yield f"{RULE}: {_prose(finding.rule)}."
    yield from (f"Also: {_prose(each)}" for each in finding.asides)


def _charge(charge: Charge) -> str:
    others = ranged(charge.likewise, 40)
    parts = [f"{_item(charge.did)}.", _prose(charge.norm), others and f"Likewise {_text(others)}."]
    return " ".join(filter(None, parts))


def _verdicts(summary: Summary) -> list[str]:
    rows = [
        f"| {each.verdict} | {_text(ranged(each.threads, 40))} | {each.meaning} |"
        for each in summary.verdicts
    ]
    table = "\n".join(["| Verdict | Threads | Meaning |", "| --- | --- | --- |", *rows])
    return _titled("Verdicts", [table, NORM] if rows else [])


def _proofs(audit: Audit) -> Iterator[str]:
    indexes = audit.proved()
    for index in indexes[:_MOST_PROOFS]:
        own = audit.deviations[index]
        proof = proof_records(audit, index)
        lines = [_item(audit.item(each)) for each in proof[-_MOST_EARLIER:]]
        if more := len(proof) - len(lines):
            lines.insert(0, f"{counted(more, 'earlier record')}, which `--format html` shows")
        seen = ", ".join(_code(shorten(f"{name} = {value}", 200)) for name, value in own.seen)
        if own.norm_line:
            saw = f", where its norm saw {seen}" if seen else ""
            lines.append(f"See line {own.norm_line} of the spec{saw}")
        if copies := audit.copies[index]:
            lines.append(f"It sent the same {counted(copies, 'more time')}")
        yield "\n".join([f"- {_item(audit.deviation(index))}", *(f"  - {each}" for each in lines)])
    if more := len(indexes[_MOST_PROOFS:]):
        yield f"`--format html` has the proof of {counted(more, 'more deviation')}."
    for number, remark in islice(audit.accusing.items(), _MOST_PROOFS):
        did = f"- {_item(audit.item(audit.record(number)))}: {_text(remark.text)}"
        beside = (f"  - {_item(audit.item(each))}" for each in records_beside(audit, number))
        yield "\n".join([did, *beside])


def _harmless(picture: Picture) -> Iterator[str]:
    if picture.audit is None:
        for each in explanations(picture.result):
            if each.verdict in ("harmless", "exonerated"):
                words = f"{_text(each.thread)} {_prose(with_code(each.text.removeprefix('it ')))}."
                yield f"{words} {_text(each.likewise)}".strip()
        return
    groups = list(picture.audit.harmless().values())
    for first, *others in groups[:_MOST_HARMLESS]:
        yield _item(picture.audit.deviation(first)) + f", and {len(others):,} more" * bool(others)
    if more := len(groups[_MOST_HARMLESS:]):
        yield f"Those of {counted(more, 'more thread')}, which `pycause check` lists"


def _list(items: Sequence[str], most: int | None = None, noun: str = "") -> str:
    shown = list(items[:most])
    if len(shown) < len(items):
        shown.append(f"and {counted(len(items) - len(shown), noun)}")
    return "\n".join(f"- {each}" for each in shown)


def _item(item: Item) -> str:
    words = f"{_text(shorten(item.thread, 200))} {_prose(item.text)}".strip()
    return words + f" ({_code(item.place)}{f', {item.time}' * bool(item.time)})" * bool(item.place)


def _prose(sentence: str) -> str:
    return "".join(_code(p) if at % 2 else _escaped(p) for at, p in enumerate(pieces(sentence)))


def _text(text: str) -> str:
    return _escaped(text.strip())


def _escaped(text: str) -> str:
    """Also what a site would make a link, a formula, an emoji or the start of a list."""
    special = r"[\\`*\[\]<>|~&#$@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.|^[-+=]"
    text = re.sub(special, r"\\\g<0>", printable(text))
    return re.sub(r"^(\d+)([.)])", r"\1\\\2", text)


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if len(fence) > 1 else ""
    return f"{fence}{space}{printable(text)}{space}{fence}"
