"""What `pycause why` prints for a person."""

from __future__ import annotations

from pycause.reports.rows import column_for, failure_rows, folded, gap, place_rows
from pycause.reports.steps import label_width
from pycause.reports.style import Style, columns, pad
from pycause.reports.terminal import evidence_rows
from pycause.results.answers import Link, Pair, Place, Why
from pycause.spec.text import counted, shorten, spaced

_MOST_PAIRS = 60
_WHERE = {"every": "in every cause", "some": "in some causes", "unknown": "in a cause"}
_VERDICTS = {
    "blamed": ("red", "It is {}, and broke its norm there."),
    "harmless": ("cyan", "It is {}, but all that it did there follows its norm."),
    "compliant": ("green", "It is {}, but kept to its norm."),
    "unjudged": ("yellow", "It is {}, and has no norm to be judged by."),
    "exonerated": ("green", "It is in no cause."),
    "unknown": ("yellow", "Not all causes are known, so its verdict is not settled."),
}
_SIGNS = {None: " ", "extra": "+", "missing": "-", "changed": "~"}
_KEY = {
    "!": "to blame: a deviation in a cause, or before one of its actions",
    "*": "in a cause",
    "?": "not settled",
    "+": "not in the norm",
    "-": "left out",
    "~": "changed",
}


def sections(answer: Why, style: Style) -> list[list[str]]:
    if answer.kind is None:
        return [[f"{style.paint('Undecided', 'yellow')}: {shorten(answer.subject, 120)}"]]
    if answer.kind == "thread":
        return [_verdict(answer, style), *_comparison(answer.comparison, answer.deviant, style)]
    column = label_width([answer.subject]) + 4
    title, text = _standing(answer)
    head = [style.paint(f"{spaced(answer.subject)} {title}", "bold")]
    if not answer.chain:
        head += place_rows(Place(answer.subject, (), answer.statements), "  ", column, style)
    checks = [f"Erased with it: {check}." for check in answer.erased_checks]
    if answer.cause == "none" and answer.violated:
        checks = checks or ["No pattern check is erased with it."]
    remarks = [line for each in (*text, *checks) for line in style.wrap(each, "  ")]
    if not answer.without:
        return [head, remarks]
    how = "gets stuck" if answer.without.stuck else "stays safe"
    without = [style.paint(f"Without it, the rest of that cause {how}", "bold")]
    return [head, _chain(answer, style), without + failure_rows(answer.without, style) + remarks]


def _standing(answer: Why) -> tuple[str, list[str]]:
    if not answer.violated:
        return "is in no cause: there is no violation", []
    if answer.role == "cause":
        return f"is {_WHERE[answer.cause]}", []
    if answer.role == "outside":
        text = "Every smallest part of the log that violates does so without this step."
        return "is in no cause: it lies outside every Lamport cause", [text]
    if answer.role == "unknown":
        return "may or may not be in a cause: that was not settled", []
    waits = (
        f"{spaced(answer.enables)} has to wait for it"
        if answer.enables
        else "On the log it comes before the violation"
    )
    return "is in no cause: it only enables progress", [
        f"{waits}, but every cause violates with it erased, whatever its dummies."
    ]


def _chain(answer: Why, style: Style) -> list[str]:
    size = counted(len(answer.example), "step")
    lines = [f"{style.paint('Needed because', 'bold')}, in a cause of {size}:"]
    column = column_for(answer.chain, 2)
    for link in answer.chain:
        lines += place_rows(link, "  ", column, style)
        rows = style.wrap(_handing(link), " " * (column + 2))
        lines += [style.paint(row, "cyan") for row in rows]
        if link.skipped:
            lines.append(style.paint(f"  … {counted(link.skipped, 'more link')} …", "cyan"))
    evidence = evidence_rows(answer.evidence, style._replace(width=style.width - 2))
    return [*lines, style.paint("  the violation", "red"), *("  " + row for row in evidence)]


def _handing(link: Link) -> str:
    """What the link does for the next one."""
    values = f"{link.value} rather than {link.instead}" if link.instead else link.value
    if link.how == "guards":
        text = "must pass for the thread to go on to"
    elif link.how == "binds":
        text = f"binds {link.name}{f' to {values}' if values else ''}, used by"
    else:
        use = "is read by" if link.how == "changes" else "is needed for"
        if link.name:
            text = f"changes {link.name}{f' with {values}' if values else ''}, which {use}"
        else:
            text = f"has {values}, which {use}" if link.instead else use
    return f"is stuck without that. It {text}" if link.stuck else text


def _verdict(answer: Why, style: Style) -> list[str]:
    name = style.paint(shorten(answer.subject, 120), "bold")
    if answer.verdict is None:
        return [f"{name} has no verdict: there is no violation"]
    colour, meaning = _VERDICTS[answer.verdict]
    text = meaning.format(_WHERE.get(answer.cause))
    if answer.deviant and answer.verdict == "exonerated":
        text += " It did break its norm."
    if answer.responsibility:
        text += f" Its responsibility is {answer.responsibility}."
    return [f"{name}: {style.paint(answer.verdict, colour)}", *style.wrap(text, "  ")]


def _cell(line: int | None, text: str | None, digits: int, room: int) -> list[str]:
    if text is None:
        return []
    number = ("" if line is None else f"{line}:").rjust(digits + 1) + " "
    return Style(width=room).wrap(shorten(text, 4 * room), number, " " * (len(number) + 2))


def _marks(pair: Pair) -> str:
    return "!" if pair.harmful else {True: "*", False: " ", None: "?"}[pair.in_cause]


def _comparison(pairs: tuple[Pair, ...], deviant: bool | None, style: Style) -> list[list[str]]:
    if not pairs:
        return [["  Its program is empty."]]
    important = [pair.harmful for pair in pairs]
    if not any(important):
        important = [bool(pair.difference or pair.in_cause) for pair in pairs]
    rows = folded(important, _MOST_PAIRS)
    shown = {row: pairs[row] for row in rows if isinstance(row, int)}
    digits = max(len(str(line or 0)) for p in shown.values() for line in (p.line, p.norm_line))
    room = (style.width - 7) // 2 if deviant is not None else style.width - 4
    left = {row: _cell(pair.line, pair.program, digits, room) for row, pair in shown.items()}
    width = max([len("program"), *(columns(text) for cell in left.values() for text in cell)])
    empty = "" if any(pair.norm for pair in pairs) else " (empty)"
    heading = "" if deviant is None else f"norm{empty}"
    lines = [style.paint(f"    {pad('program', width)}   {heading}".rstrip(), "bold")]
    for row in rows:
        if isinstance(row, range):
            lines.append(gap(row, "more row", style))
            continue
        pair = pairs[row]
        right = _cell(pair.norm_line, pair.norm, digits, max(room, style.width - 7 - width))
        colour = "red" if pair.harmful else "yellow" if pair.difference else None
        for at in range(max(len(left[row]), len(right))):
            mark, sign = (" ", " ") if at else (_marks(pair), _SIGNS[pair.difference])
            own, due = "".join(left[row][at : at + 1]), "".join(right[at : at + 1])
            text = f"  {mark} {pad(own, width)} {sign} {due}".rstrip()
            lines.append(style.paint(text, colour) if colour else text)
    used = {sign for pair in shown.values() for sign in (_marks(pair), _SIGNS[pair.difference])}
    key = [f"  {sign} {meaning}" for sign, meaning in _KEY.items() if sign in used]
    return [lines, [style.paint(line, "dim") for line in key]]
