"""What the reports of `why` and `whatif` share: rows of source lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.reports.steps import label_width
from pycause.reports.style import Style, columns, pad
from pycause.results.answers import Binding, Failure, Place
from pycause.spec.text import counted, shorten, spaced

_MOST_DUMMIES = 8
_LONGEST_QUOTE = 160


def column_for(places: Iterable[Place], prefix: int) -> int:
    """Where the statements start, after a prefix and the widest label."""
    return prefix + label_width(place.step or place.threads[0] for place in places) + 2


def place_rows(place: Place, prefix: str, column: int, style: Style) -> list[str]:
    """An assert goes under the name of its thread. A sync takes two rows if it must."""
    rows = [pad(f"{prefix}{spaced(place.step or place.threads[0])}  ", column)]
    for at, text in enumerate(place.statements):
        text = "-> " * at + shorten(text, max(style.width - column - 3, 40))
        if at and columns(f"{rows[-1]} {text}") > style.width:
            rows.append(" " * column + text)
        else:
            rows[-1] += " " * at + text
    return rows


def assigned(binding: Binding) -> str:
    return f"{binding.variable} = {binding.value}"


def failure_rows(failure: Failure, style: Style) -> list[str]:
    lines = [
        line
        for dummy in failure.dummies[:_MOST_DUMMIES]
        for line in style.wrap(f"{dummy.thread}'s {assigned(dummy)}", "  with ", "       ")
    ]
    if len(failure.dummies) > _MOST_DUMMIES:
        more = counted(len(failure.dummies) - _MOST_DUMMIES, "more variable")
        lines.append(f"  and with dummies for {more}, listed by --format json")
    text = failure.reason
    if stuck := failure.stuck:
        who = spaced(stuck.step) if stuck.step else stuck.threads[0]
        text = f"{who} is stuck: `{shorten(stuck.statements[0], _LONGEST_QUOTE)}` {text}"
    return lines + style.wrap(text + ".", "  ", "    ")


def folded(important: Sequence[bool], most: int) -> list[int | range]:
    """The rows to show of a long list, with a range for each stretch that is left out."""
    count = len(important)
    if count <= most:
        return list(range(count))
    marked = [at for at, is_important in enumerate(important) if is_important]
    centres = [0, *marked[: most // 8], *marked[-(most // 8) :], count - 1]
    rows: list[int | range] = []
    done = 0
    for at in sorted({at for c in centres for at in range(max(c - 1, 0), min(c + 2, count))}):
        if at > done:
            rows.append(range(done, at) if at > done + 1 else done)
        rows.append(at)
        done = at + 1
    return rows


def gap(rows: range, noun: str, style: Style) -> str:
    return style.paint(f"  … {counted(len(rows), noun)}, listed by --format json …", "cyan")
