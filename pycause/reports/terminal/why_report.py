"""What `pycause why` prints for a person."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, zip_longest

from pycause.blame.reasons import IN_THE_CAUSE
from pycause.language.text import counted, shorten, spaced
from pycause.reports.log_wording import with_names
from pycause.reports.long_lists import folded_pairs
from pycause.reports.style import Style, columns, pad
from pycause.reports.terminal.log_report import evidence_rows
from pycause.reports.terminal.place_rows import (
    answer_text,
    column_for,
    detailed_rows,
    details,
    effect_rows,
    failure_rows,
    gap,
    place_rows,
    remark_rows,
    take_effect,
    titled,
)
from pycause.reports.terminal.repair_report import render_why
from pycause.results.answers import Link, Pair, Why
from pycause.results.result import Deviation

_MOST_OF_A_STEP = 3

_MOST_PAIRS = 60
_MOST_OF_A_THREAD = 5  # Of those that it is blamed for, and of the others.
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


def render(answer: Why, style: Style) -> str:
    verdict = ""
    if answer.repair:
        if answer.kind == "thread" or answer.cause == "unknown" or not answer.violated:
            return render_why(answer, style)
        verdict = render_why(replace(answer, subject=answer.repair.repaired[0], notes=()), style)
        verdict += "\nCauses, in the paper's sense, decide no verdict:\n"
    answer = with_names(answer, dict(answer.nonces))
    if answer.kind is None:
        sections = [[f"{style.outcome(None)}: {shorten(answer.subject, 120)}"]]
    elif answer.kind == "thread":
        sections = _of_thread(answer, style)
    else:
        sections = _of_step(answer, style)
    return verdict + answer_text(answer, sections, style)


def _of_step(answer: Why, style: Style) -> list[list[str]]:
    title, text = _role(answer)
    name = spaced(answer.subject)
    if answer.record_name:  # The rows below go by steps, and a record may stand for several.
        name = f"{answer.record_name} (step {name})"
    head = [style.paint(f"{name} {title}", "bold")]
    if answer.place and not answer.chain:
        head += detailed_rows([answer.place], "  ", style)
    head += _deviations(answer, style)
    checks = [f"Erased with it: {check}." for check in answer.erased_checks]
    if answer.role in ("enabler", "outside") and answer.violated and not answer.audit:
        checks = checks or ["No pattern check is erased with it."]
    remarks = [line for each in (*text, *checks) for line in style.wrap(each, "  ")]
    if not answer.without:
        return [head, remarks]
    how = "gets stuck" if answer.without.stuck else "stays safe"
    without = [style.paint(f"Without it, the rest of that cause {how}", "bold")]
    without += failure_rows(answer.without, style) + remarks
    return [head, _chain(answer, style), without, _effects(answer, style)]


def _role(answer: Why) -> tuple[str, list[str]]:
    if answer.role == "unknown":
        if answer.cause == "none":
            return "is in no actual cause; whether it is in a firm one was not settled", []
        return "may or may not be in a cause: that was not settled", []
    if not answer.violated:
        return "is in no cause: there is no violation", []
    if answer.role in ("cause", "firm"):
        return f"is {_involvement(answer)}", []
    if answer.role == "outside":
        text = "Every smallest part of the log that violates does so without this step."
        return "is in no cause: it lies outside every Lamport cause", [text]
    waits = (
        f"{spaced(answer.enables)} has to wait for it"
        if answer.enables
        else "On the log it comes before the violation"
    )
    return "is in no cause: it only enables progress", [
        f"{waits}, but every cause violates with it erased, whatever its dummies."
    ]


def _deviations(answer: Why, style: Style) -> list[str]:
    lines = []
    for each in answer.conduct[:_MOST_OF_A_STEP]:
        start = "Left undone after it" if each.kind == "omission" else "Off-norm"
        if each.norm.endswith(IN_THE_CAUSE):
            start = "Within the cause it is in its norm. On the whole log"
        start += ", and blamed" if each.blamed else ""
        text = f"{start}: {each.thread} {_deviation_text(each)}."
        lines += style.indented(text)
    if len(answer.conduct) > _MOST_OF_A_STEP:
        lines.append(gap(len(answer.conduct) - _MOST_OF_A_STEP, "more deviation", style))
    return lines


def _effects(answer: Why, style: Style) -> list[str]:
    """Why the two kinds of cause differ on the step."""
    if not answer.effects or (answer.without and answer.without.effects == answer.effects):
        return []
    title, outcome = "That cause is not firm", "it fails if"
    if answer.role == "firm":
        title, outcome = "Only firm causes need it", "a part without it violates, unless"
    text = f"{outcome} {take_effect(answer.effects)}"
    return [*titled(title, "bold", text, style), *effect_rows(answer.effects, style)]


def _chain(answer: Why, style: Style) -> list[str]:
    size, kind = counted(len(answer.example), "step"), "firm " * (answer.role == "firm")
    if answer.record_count:
        size = counted(answer.record_count, "record")
    lines = [f"{style.paint('Needed because', 'bold')}, in a {kind}cause of {size}:"]
    column = column_for(answer.chain, 2)
    for link in answer.chain:
        lines += place_rows(link, "  ", column, style)
        lines += remark_rows(details(link, with_outcome=False), column, "dim", style)
        lines += remark_rows(_contribution(link), column, "cyan", style)
        if link.skipped:
            lines.append(style.paint(f"  … {counted(link.skipped, 'more link')} …", "cyan"))
    evidence = evidence_rows(answer.evidence, style._replace(width=style.width - 2))
    return [*lines, style.paint("  the violation", "red"), *("  " + row for row in evidence)]


def _contribution(link: Link) -> str:
    """What the link does for the next one."""
    values = f"{link.value} rather than {link.instead}" if link.instead else link.value
    if link.how == "guards":
        text = f"must {'fail' if link.passed is False else 'pass'} for the thread to go on to"
    elif link.how == "sends":
        text = f"sends {values}, received by" if link.instead else "is received by"
    elif link.how == "informs":
        text = "lets the thread derive the message of"
    elif link.how == "binds":
        text = f"binds {link.name}{f' to {values}' if values else ''}, used by"
    else:
        use = "is read by" if link.how == "changes" else "is needed for"
        if link.name:
            text = f"changes {link.name}{f' with {values}' if values else ''}, which {use}"
        else:
            text = f"has {values}, which {use}" if link.instead else use
    return f"is stuck without that. It {text}" if link.stuck else text


def _of_thread(answer: Why, style: Style) -> list[list[str]]:
    conduct = _listed(answer)
    blamed = [each for each in conduct if each.blamed]
    others = [each for each in conduct if not each.blamed]
    titles, lines = ("Blamed for", "Other deviations" if blamed else "Deviations"), []
    for title, own in zip(titles, (blamed, others), strict=True):
        if own:
            lines += [style.paint(title, "bold"), *_deviation_rows(own, answer, style)]
    comparison = _comparison(answer.comparison, style, answer.deviant is not None)
    return [_verdict(answer, style, is_itemised=bool(blamed)), lines, *comparison]


def _involvement(answer: Why) -> str:
    """Such as "in every cause". The two kinds of cause are told apart only where they differ."""

    def where(extent: str, kind: str) -> str:
        if extent in _WHERE:
            return _WHERE[extent].format(kind)
        is_in = answer.role == ("firm" if kind == "firm " else "cause")
        return f"{'' if is_in else 'perhaps '}in {'an' if kind == 'actual ' else 'a'} {kind}cause"

    if answer.cause == answer.firm_cause or answer.firm_cause == "unknown":
        return where(answer.cause, "")
    return f"{where(answer.cause, 'actual ')}, and {where(answer.firm_cause, 'firm ')}"


def _verdict(answer: Why, style: Style, is_itemised: bool) -> list[str]:
    name = style.paint(shorten(answer.subject, 120), "bold")
    if answer.verdict is None:
        return [f"{name} has no verdict: there is no violation"]
    colour, meaning = _VERDICTS[answer.verdict]
    text = meaning.format(_involvement(answer))
    if answer.reason:
        text += f" {answer.reason[0].upper()}{answer.reason[1:]}."
    if answer.responsibility:
        text += f" Its responsibility is {answer.responsibility}."
    lines = [f"{name}: {style.paint(answer.verdict, colour)}", *style.wrap(text, "  ")]
    for ground in answer.grounds:
        if ground.ground == "necessity" or not is_itemised:
            lines += style.indented(f"{_GROUNDS[ground.ground]}: {ground.text}.")
    return lines


def _deviation_text(deviation: Deviation, more: str = "") -> str:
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


def _deviation_rows(deviations: Sequence[Deviation], answer: Why, style: Style) -> list[str]:
    """The sends of a broadcast share a row."""
    lines, places = [], {place.step: place for place in answer.conduct_steps}

    def without_peer(deviation: Deviation) -> tuple[str, ...]:
        is_send = deviation.text.startswith(("sent ", "never sent ", "never again sent "))
        text = deviation.text.rsplit(" to ", 1)[0] if is_send else deviation.text
        return deviation.kind, text, deviation.norm

    groups = [list(group) for _, group in groupby(deviations, without_peer)]
    for first, *others in groups[:_MOST_OF_A_THREAD]:
        where = "from the start"
        if first.step is not None:
            place = places[first.step]
            where = spaced(first.step)
            line = dict(zip(place.threads, place.lines, strict=True))[first.thread]
            where += f" (line {line})" if line else ""
            where = f"after {where}" if first.kind == "omission" else where
        more = f" (and {len(others):,} more like it)" if others else ""
        lines += style.indented(f"{where}: {_deviation_text(first, more)}")
    if rest := sum(map(len, groups[_MOST_OF_A_THREAD:])):
        lines.append(gap(rest, "more deviation", style))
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
    rows = folded_pairs(pairs, _MOST_PAIRS)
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
            lines.append(gap(len(row), "more row", style))
            continue
        pair = pairs[row]
        right = _cell(pair.norm_line, pair.norm, digits, max(room, style.width - 7 - width))
        colour = "red" if pair.harmful else "yellow" if pair.difference else None
        for at, (own, due) in enumerate(zip_longest(left[row], right, fillvalue="")):
            mark, sign = (" ", " ") if at else (_marks(pair), _SIGNS[pair.difference])
            lines.append(style.paint(f"  {mark} {pad(own, width)} {sign} {due}".rstrip(), colour))
    used = {sign for pair in shown.values() for sign in (_marks(pair), _SIGNS[pair.difference])}
    key = [f"  {sign} {meaning}" for sign, meaning in _KEY.items() if sign in used]
    return [lines, [style.paint(line, "dim") for line in key]]
