"""The part of the terminal report that is special to records: one cause, told as records."""

from __future__ import annotations

from pycause.language.text import counted, number, shorten, some
from pycause.reports.doubts import doubts
from pycause.reports.quorums import Bundle, Quorums, excerpt, telling_cause
from pycause.reports.style import Style, columns, pad
from pycause.results.result import Result
from pycause.runs.run import Run

TAKEN_AS_TRUE = "Records are taken to be true. A forged or missing one can change any verdict."
_UNAIDED = "The norms' own steps are enough for the violation."

_MOST_ROWS = 20
_WIDEST_PLACE = 40


def record_count(run: Run) -> int:
    """A line that holds a send and its receipt is one record."""
    entries = run.spec.records.entries if run.spec.records else ()
    return len({(each.file, each.line) for each in entries if each.file is not None})


def extent(run: Run) -> str:
    return f"{counted(record_count(run), 'record')}, {counted(len(run.spec.threads), 'thread')}"


def notes(result: Result) -> list[str]:
    assert result.run is not None
    if result.violated:
        listing = "`pycause check` lists every action off the norms, and all that was left undone."
        return [*doubts(result.run), *[listing] * (len(result.deviations) > 1), TAKEN_AS_TRUE]
    count = sum(len(own.off_norm) for own in result.run.conduct.values())
    return [f"`pycause check` lists {counted(count, 'action')} off the norms."] * bool(count)


def which(result: Result) -> str:
    count = result.firm_cause_count
    if count is None:
        return "One cause"
    return "The cause" if count == 1 else f"One of {number(count)} causes"


def cause(result: Result, style: Style) -> list[str]:
    chosen = telling_cause(result)
    if chosen is None or result.run is None:
        return []
    if not chosen.records:
        why = "The property was violated from the start."
        return style.heading(
            which(result), f"no record at all. {_UNAIDED if chosen.steps else why}"
        )
    quorums = Quorums(result)
    bundles = quorums.bundles(quorums.occurrences(set(chosen.steps)), _MOST_ROWS)
    size = counted(len(chosen.records), "record")
    text = f"{size}. With the norms' steps between, that is enough for the violation."
    shown = excerpt(bundles, _MOST_ROWS)
    places = [_places(bundles[at]) for at in shown]
    norms = [some([str(line) for line in bundles[at].lines], 3) or "-" for at in shown]
    width = min(max(map(columns, [*places, "records"])), _WIDEST_PLACE)
    norm_width = max(map(len, [*norms, "norm line"]))
    lines = style.heading(which(result), text)
    lines.append(style.paint(f"  {pad('records', width)}  norm line", "dim"))
    indent = " " * (width + norm_width + 6)
    roomy = Style(width=max(style.width, len(indent) + 40))
    for previous, at, place, norm in zip([-1, *shown], shown, places, norms, strict=False):
        lines += _gap(at - previous - 1, style)
        bundle = bundles[at]
        head = f"{'!' if bundle.off_norm else ' '} {pad(place, width)}  {norm:<{norm_width}}  "
        first, *rest = roomy.wrap(bundle.sentence, head, indent + "  ")
        lines += [style.paint("!", "red") + first[1:] if bundle.off_norm else first, *rest]
    return lines


def _places(bundle: Bundle) -> str:
    return shorten(bundle.places, 200) + f" +{bundle.more:,}" * bool(bundle.more)


def _gap(count: int, style: Style) -> list[str]:
    text = f"… {counted(count, 'more row')}; --format json lists every record …"
    return ["  " + style.paint(text, "cyan")] if count else []
