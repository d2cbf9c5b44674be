"""Programs and norms as they were written, whole or around some marked lines."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pycause.language.source import Location
from pycause.language.syntax import Handlers, Program, Statement
from pycause.language.text import counted, shorten
from pycause.reports.questions.place_rows import folded
from pycause.reports.typesetting import escape
from pycause.runs.naming import line_of

_MOST_LINES = 300
_MOST_EXCERPTED = 4
_AFTER = 2  # Lines of an excerpt below a marked one.


class Line(NamedTuple):
    depth: int
    text: str
    location: Location | None = None
    statement: Statement | None = None

    @property
    def number(self) -> int | None:
        return line_of(self.location) if self.location else None


class Mark(NamedTuple):
    kind: str  # culpable, doubtful, off or here.
    remark: str = ""  # Markup to stand under the line.


def written(program: Program, handlers: Handlers | None = None) -> list[Line]:
    if handlers is None:
        return list(_lines(program, 0)) if program else []
    blocks = [
        (Line(0, f"{each.head.text}:", each.head.location, each.head), each.body)
        for each in (*handlers.on, *handlers.may)
    ]
    blocks += [
        (Line(0, f"def {name}({', '.join(each.parameters)}):", each.location), each.body)
        for name, each in handlers.functions.items()
    ]
    blocks.sort(key=lambda block: block[0].location.offset if block[0].location else 0)
    return [line for head, body in blocks for line in (head, *_lines(body, 1))]


def _as_typed(program: Program) -> list[Statement]:
    """A `for` and a send to a group were written out, and a call within a term was put first."""
    found: list[Statement] = []
    for own in {each.location: each for each in program}.values():
        while (
            found and found[-1].location.offset > own.location.offset and found[-1].text in own.text
        ):
            found.pop()
        found.append(own)
    return found


def _lines(program: Program, depth: int) -> Iterator[Line]:
    if not program:
        yield Line(depth, "pass")
    for own in _as_typed(program):
        inner = own.arms[0].body[:1] if own.arms and own.kind in ("for", "each") else ()
        if inner and inner[0].location == own.location:  # A send to a group.
            yield Line(depth, own.text, own.location, inner[0])
        elif not own.arms:
            yield Line(depth, own.text, own.location, own)
        elif own.kind != "if":
            yield Line(depth, f"{own.text}:", own.location, own)
            yield from _lines(own.arms[0].body, depth + 1)
        else:
            first = own.arms[0].test
            is_match = first is not None and first.text.startswith("case")
            yield from [Line(depth, f"{own.text}:", own.location)] * is_match
            for test, body in own.arms:
                words = f"{test.text if test else 'else'}:"
                yield Line(depth + is_match, words, test.location if test else None, test)
                yield from _lines(body, depth + 1 + is_match)


def listing(lines: Sequence[Line], marks: Mapping[int, Mark]) -> str:
    """`marks` is by the place in `lines`."""
    return _table(lines, marks, folded([at in marks for at in range(len(lines))], _MOST_LINES))


def excerpt(lines: Sequence[Line], marks: Mapping[int, Mark]) -> str:
    """The marked lines, their neighbours, and the blocks that they stand in."""
    shown = set[int]()
    for at in sorted(marks)[:_MOST_EXCERPTED]:
        shown.update(range(max(at - 1, 0), min(at + 1 + _AFTER, len(lines))))
        depth = lines[at].depth
        for above in range(at - 1, -1, -1) if depth else ():
            if lines[above].depth < depth:
                depth = lines[above].depth
                shown.add(above)
    rows: list[int | range] = []
    places = sorted(shown)
    for previous, at in zip([places[0] - 1, *places], places, strict=False) if places else ():
        gap = range(previous + 1, at)
        rows += [*(gap if len(gap) < 2 else [gap]), at]
    return _table(lines, marks, rows)


def _table(lines: Sequence[Line], marks: Mapping[int, Mark], rows: Sequence[int | range]) -> str:
    parts = []
    for row in rows:
        if isinstance(row, range):
            parts.append(
                f'<div><i></i><span class="aside">&#8942; {counted(len(row), "line")}</span></div>'
            )
            continue
        line, (kind, remark) = lines[row], marks.get(row, Mark(""))
        parts.append(
            f"<div{f' class={kind}' * bool(kind)}><i>{line.number or ''}</i>"
            f'<span style="--depth:{min(line.depth, 8)}"><code>{escape(shorten(line.text, 300))}'
            f"</code>{_comment(line)}{f'<small>{remark}</small>' * bool(remark)}</span></div>"
        )
    return f'<div class="listing">{"".join(parts)}</div>' if parts else ""


def _comment(line: Line) -> str:
    if line.location is None:
        return ""
    source, start = line.location
    rest = source.text[start : start + 1000].partition("\n")[0]
    found = re.fullmatch(r":?\s+(#.*)", rest.removeprefix(line.text.removesuffix(":")))
    return f" <em>{escape(shorten(found[1], 200))}</em>" if found else ""
