"""What `pycause why THREAD` prints for a person."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from pycause.blame.reasons import IN_THE_CAUSE
from pycause.language.text import shorten, spaced
from pycause.reports.questions.place_rows import folded, gap
from pycause.reports.style import Style, columns, pad
from pycause.results.answers import Pair, Why
from pycause.results.result import Deviation

_MOST_PAIRS = 60
_MOST_DEVIATIONS = 5  # Of those that it is blamed for, and of the others.
_WHERE = {"every": "in every {}cause", "some": "in some {}causes", "none": "in no {}cause"}
_VERDICTS = {
    "blamed": ("red", "It is {}."),
    "harmless": ("cyan", "It is {}."),
    "compliant": ("green", "It is {}, but kept to its norm."),
    "unjudged": ("yellow", "It is {}, and is not judged."),
    "exonerated": ("green", "It is {}."),
    "unknown": ("yellow", "It is {}. Its verdict is not settled."),
}
_SIGNS = {None: " ", "extra": "+", "missing": "-", "changed": "~"}
_KEY = {
    "!": "to blame: it leads to what the thread is blamed for",
    "*": "in a cause",
    "?": "not settled",
    "+": "not in the norm",
    "-": "left out",
    "~": "changed",
}


_GROUNDS = {
    "act": "For an act",
    "omission": "For an omission",
    "misconduct": "For misconduct",
    "necessity": "By necessity",
}


def sections(answer: Why, style: Style) -> list[list[str]]:
    conduct = _listed(answer)
    found = [_verdict(answer, style, any(each.blamed for each in conduct))]
    found.append(_conduct(conduct, answer, style))
    return found + _comparison(answer.comparison, style, answer.deviant is not None)


def involvement(answer: Why) -> str:
    """Such as "in every cause". The two kinds of cause are told apart only where they differ."""

    def where(extent: str, kind: str) -> str:
        is_in = answer.role == ("firm" if kind == "firm " else "cause")
        unknown = "in a{} {}cause".format("n" * (kind == "actual "), "{}")
        return _WHERE.get(extent, unknown if is_in else f"perhaps {unknown}").format(kind)

    if answer.cause == answer.firm_cause or answer.firm_cause == "unknown":
        return where(answer.cause, "")
    return f"{where(answer.cause, 'actual ')}, and {where(answer.firm_cause, 'firm ')}"


def _verdict(answer: Why, style: Style, is_itemised: bool) -> list[str]:
    name = style.paint(shorten(answer.subject, 120), "bold")
    if answer.verdict is None:
        return [f"{name} has no verdict: there is no violation"]
    colour, meaning = _VERDICTS[answer.verdict]
    text = meaning.format(involvement(answer))
    if answer.reason:
        text += f" {answer.reason[0].upper()}{answer.reason[1:]}."
    if answer.responsibility:
        text += f" Its responsibility is {answer.responsibility}."
    lines = [f"{name}: {style.paint(answer.verdict, colour)}", *style.wrap(text, "  ")]
    for ground in answer.grounds:
        if ground.ground == "necessity" or not is_itemised:
            lines += style.wrap(f"{_GROUNDS[ground.ground]}: {ground.text}.", "  ", "    ")
    return lines


def deviation_text(deviation: Deviation, more: str = "") -> str:
    if deviation.kind == "misconduct":
        return f"{deviation.text}{more}; that is forbidden as `{deviation.norm}`"
    return f"{deviation.text}{more}; {deviation.norm}"


def _listed(answer: Why) -> list[Deviation]:
    """Not what an act was done in place of, nor a single deviation that the verdict tells of."""
    instead = {each.norm.removesuffix(IN_THE_CAUSE) for each in answer.conduct}
    conduct = [
        each
        for each in answer.conduct
        if each.blamed or re.sub("^never( again)?", "its norm would have", each.text) not in instead
    ]
    told = [answer.reason or "", *(ground.text for ground in answer.grounds)]
    return [] if len(conduct) == 1 and any(conduct[0].text in each for each in told) else conduct


def _conduct(conduct: list[Deviation], answer: Why, style: Style) -> list[str]:
    blamed = [each for each in conduct if each.blamed]
    others = [each for each in conduct if not each.blamed]
    lines = []
    for title, own in (
        ("Blamed for", blamed),
        ("Other deviations" if blamed else "Deviations", others),
    ):
        lines += [style.paint(title, "bold"), *_deviation_rows(own, answer, style)] if own else []
    return lines


def _deviation_rows(deviations: Sequence[Deviation], answer: Why, style: Style) -> list[str]:
    """The sends of a broadcast share a row."""
    lines, places = [], {place.step: place for place in answer.conduct_steps}

    def without_peer(deviation: Deviation) -> tuple[str, ...]:
        is_send = deviation.text.startswith(("sent ", "never sent ", "never again sent "))
        text = deviation.text.rsplit(" to ", 1)[0] if is_send else deviation.text
        return deviation.kind, text, deviation.norm

    groups = [list(group) for _, group in groupby(deviations, without_peer)]
    for first, *others in groups[:_MOST_DEVIATIONS]:
        where = "from the start"
        if first.step is not None:
            place = places[first.step]
            where = spaced(first.step)
            line = dict(zip(place.threads, place.lines, strict=True))[first.thread]
            where += f" (line {line})" if line else ""
            where = f"after {where}" if first.kind == "omission" else where
        more = f" (and {len(others):,} more like it)" if others else ""
        lines += style.wrap(f"{where}: {deviation_text(first, more)}", "  ", "    ")
    if rest := sum(map(len, groups[_MOST_DEVIATIONS:])):
        lines.append(gap(range(rest), "more deviation", style))
    return lines


def _cell(line: int | None, text: str | None, digits: int, room: int) -> list[str]:
    if text is None:
        return []
    number = ("" if line is None else f"{line}:").rjust(digits + 1) + " "
    return Style(width=room).wrap(shorten(text, 4 * room), number, " " * (len(number) + 2))


def _marks(pair: Pair) -> str:
    return "!" if pair.harmful else {True: "*", False: " ", None: "?"}[pair.in_cause]


def _comparison(pairs: tuple[Pair, ...], style: Style, has_norm: bool) -> list[list[str]]:
    if not pairs:
        return []
    important = [pair.harmful for pair in pairs]
    if not any(important):
        important = [bool(pair.difference or pair.in_cause) for pair in pairs]
    rows = folded(important, _MOST_PAIRS)
    shown = {row: pairs[row] for row in rows if isinstance(row, int)}
    digits = max(len(str(line or 0)) for p in shown.values() for line in (p.line, p.norm_line))
    room = (style.width - 7) // 2 if has_norm else style.width - 4
    left = {row: _cell(pair.line, pair.program, digits, room) for row, pair in shown.items()}
    width = max([len("program"), *(columns(text) for cell in left.values() for text in cell)])
    empty = "" if any(pair.norm for pair in pairs) else " (empty)"
    heading = f"norm{empty}" if has_norm else ""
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
