"""Sentences, names and lists as HTML, with a link wherever there is something to open."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from pycause.language.text import counted, shorten
from pycause.reports.charts.chart_model import MARKS
from pycause.reports.summaries import anchors
from pycause.reports.summaries.summary import Item
from pycause.reports.typesetting import escape, pieces

_PLACE = re.compile(r"(?<![\w./-])([\w./-]+[.:]\d+|entry \d+)\b")
_TOKENS = re.compile(r'"(?:[^"\\]|\\.)*"|\w+|.', re.DOTALL)
_MOST_NAMES, _MOST_NAMES_UNFOLDED = 16, 500


class Section(NamedTuple):
    key: str
    title: str
    body: str  # A section without one is left out.


class Page(NamedTuple):
    title: str
    width: int  # Of its first chart.
    header: str
    sections: Sequence[Section]
    panels: Mapping[str, str]  # What each key opens.
    data: Mapping[str, object]  # For its script.


def aside(markup: str) -> str:
    return markup and f'<p class="aside">{markup}</p>'


def badge(kind: str, words: str = "") -> str:
    return kind and f'<span class="badge {kind}">{words or kind}</span>'


def titled(title: str, markup: str) -> str:
    return markup and f"<h4>{title}</h4>{markup}"


def unfolding(summary: str, markup: str, is_open: bool = False) -> str:
    return _details('class="more"', summary, markup, is_open)


def entry(kind: str, key: str, summary: str, markup: str, is_open: bool = False) -> str:
    """One of a section's entries that unfold, such as a program or a proof."""
    return _details(f'class="{kind}" id="{key}"', summary, markup, is_open) + "\n"


def _details(attributes: str, summary: str, markup: str, is_open: bool) -> str:
    return (
        f"<details {attributes}{' open' * is_open}><summary>{summary}</summary>{markup}</details>"
    )


def preformatted(lines: Iterable[str], attributes: str = "") -> str:
    return f"<pre{attributes}>" + "\n".join(map(escape, lines)) + "</pre>"


def values(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(
        f"<dt>{escape(shorten(name, 80))}</dt><dd>{escape(shorten(value, 600))}</dd>"
        for name, value in pairs
    )
    return rows and f'<dl class="values">{rows}</dl>'


def _in_common(one: Sequence[str], other: Sequence[str]) -> int:
    """The length of the beginning that they share."""
    return len([*takewhile(bool, map(eq, one, other))])


class Markup:
    """`linked` has the keys that open something, and `places` those of words such as `A.3`."""

    def __init__(self, linked: Container[str], places: Mapping[str, str]) -> None:
        self.linked, self._places = linked, places

    def link(self, key: str, markup: str, kind: str = "") -> str:
        attribute = f' class="{kind}"' if kind else ""
        if key in self.linked:
            return f'<a{attribute} href="#{key}">{markup}</a>'
        return f"<span{attribute}>{markup}</span>" if kind else markup

    def thread(self, name: str, key: str = "") -> str:
        key = key if key in self.linked else anchors.thread(name)
        return self.link(key, escape(shorten(name, 200)), "thread")

    def names(self, names: Sequence[str], opening: Sequence[str] = ()) -> str:
        """Each opens its thread, or else its key in `opening`."""
        shown = [
            self.thread(name, *opening[at : at + 1])
            for at, name in enumerate(names[:_MOST_NAMES_UNFOLDED])
        ]
        if len(names) > len(shown):
            shown.append(f"and {len(names) - len(shown):,} more")
        if len(shown) <= _MOST_NAMES + 2:
            return ", ".join(shown)
        more = f"and {len(names) - _MOST_NAMES:,} more"
        return ", ".join(shown[:_MOST_NAMES]) + unfolding(more, ", ".join(shown[_MOST_NAMES:]))

    def prose(self, text: str) -> str:
        return "".join(
            f"<code>{escape(piece)}</code>" if at % 2 else self._words(piece)
            for at, piece in enumerate(pieces(text))
        )

    def accusation(self, did: Item, norm: str) -> tuple[str, str]:
        """A sentence on who did what and where, and one on what its norm says."""
        act, norm = self._contrasted(did.text, norm)
        place = f" at {self.place(did)}" if did.place else ""
        return f"{self.thread(did.thread)} {act}{place}.", norm

    def fault(self, did: Item, norm: str, mark: str, proof: str, which: str = "") -> str:
        """A deviation in a box. `proof` is markup, and `which` names violations."""
        label = badge(mark, f"{MARKS[mark]} for {which}" if which else MARKS[mark])
        act, norm = self.accusation(did, norm)
        return f'<div class="fault {mark}">{label}<p>{act}<br>{norm}</p>{proof}</div>'

    def _contrasted(self, did: str, norm: str) -> tuple[str, str]:
        """An action and what its norm would have done, with what differs in their values marked."""
        own, other = self.prose(did), self.prose(norm)
        codes = [*pieces(did)[1:2], *pieces(norm)[1:2]]
        if len(codes) < 2 or not norm.startswith("Its norm would have"):
            return own, other
        tokens = [_TOKENS.findall(each) for each in codes]
        start = _in_common(*tokens)
        end = _in_common(*(each[start:][::-1] for each in tokens))

        def marked(markup: str, code: str, parts: list[str], kind: str) -> str:
            stop = len(parts) - end
            head, middle, tail = map("".join, (parts[:start], parts[start:stop], parts[stop:]))
            inner = f"{escape(head)}<mark class={kind}>{escape(middle)}</mark>{escape(tail)}"
            return markup.replace(f"<code>{escape(code)}<", f"<code>{inner}<", int(bool(middle)))

        return marked(own, codes[0], tokens[0], "done"), marked(other, codes[1], tokens[1], "due")

    def _words(self, words: str) -> str:
        parts = _PLACE.split(words)
        return "".join(self.link(self._places.get(each, ""), escape(each)) for each in parts)

    def place(self, item: Item) -> str:
        """A span's ids are too long for a line. What the link opens has them whole."""
        words = item.place or "details" * (item.key in self.linked)
        if item.key in self.linked:
            words = re.sub(r", trace \w+(, span \w{8})\w*$", r"\1", words)
        return words and self.link(item.key, escape(words), "place")

    def item(self, item: Item, named: bool = True) -> str:
        name = f"{self.thread(item.thread)} " if named and item.thread else ""
        time = f"<time>{item.time}</time> " if item.time else ""
        return f"<span>{name}{self.prose(item.text)}</span> <span>{time}{self.place(item)}</span>"

    def items(
        self, items: Iterable[Item | int], marks: Mapping[str, str] = {}, named: bool = True
    ) -> str:
        """A number stands for so many that are left out."""
        rows = "".join(
            f'<li class="aside">{counted(each, "other")} left out</li>'
            if isinstance(each, int)
            else f'<li class="{marks.get(each.key, "")}">{self.item(each, named)}</li>'
            for each in items
            if each
        )
        return rows and f'<ul class="items">{rows}</ul>'
