"""An error as a compiler would print it: the place, the message, the source line and a caret."""

from __future__ import annotations

from pycause.errors import PycauseError
from pycause.language.source import Location
from pycause.language.text import printable
from pycause.reports.style import Style, columns

_LONGEST_MESSAGE = 2000


def render(error: PycauseError, style: Style) -> str:
    message = error.message
    if len(message) > _LONGEST_MESSAGE:  # It quotes something huge; the advice is at its end.
        message = f"{message[: _LONGEST_MESSAGE // 2]} … {message[-_LONGEST_MESSAGE // 4 :]}"
    place = style.paint(printable(f"{error.location or 'pycause'}:"), "bold")
    lines = [f"{place} " + "\n  ".join(map(printable, message.split("\n")))]
    if error.location:
        lines += _excerpt(error.location, style)
    return "\n".join(lines) + "\n"


def _excerpt(location: Location, style: Style) -> list[str]:
    line, column = location.source_line, location.column - 1
    if not line.strip():
        return []
    gutter = f"{location.line:>5} | "
    room = max(style.width - len(gutter) - 2, 20)
    start = max(0, min(column - room // 2, len(line) - room))
    before = ("…" if start else "") + printable(line[start:column])
    after = printable(line[column : start + room]) + ("…" if start + room < len(line) else "")
    return [
        style.paint(gutter, "dim") + before + after,
        style.paint("| ".rjust(len(gutter)), "dim")
        + " " * columns(before)
        + style.paint("^", "red"),
    ]
