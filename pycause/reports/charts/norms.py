"""Programs and norms as they were written, where blocks leave no way to align them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from pycause.language.source import Location
from pycause.language.syntax import Program
from pycause.language.text import counted, shorten
from pycause.reports.charts.text import escape
from pycause.reports.rows import folded
from pycause.reports.threads import ranged
from pycause.results.result import Result
from pycause.runs.naming import line_of
from pycause.spec.model import Thread

_MOST_NORMS = 40
_MOST_LINES = 120


def of_records(result: Result) -> str:
    """Each norm once, with the lines at which threads left it."""
    assert result.run is not None
    threads, conduct = result.run.spec.threads, result.run.conduct
    blamed = {
        (each.thread, each.step, each.kind == "omission")
        for each in result.deviations
        if each.blamed
    }
    labels = {
        (s.actions[0].thread, s.actions[0].line): s.label for s in result.run.steps if s.record
    }
    sharing: defaultdict[object, list[str]] = defaultdict(list)
    for name, thread in threads.items():
        if thread.norm:
            sharing[thread.norm[0].location].append(name)
    parts = []
    for names in list(sharing.values())[:_MOST_NORMS]:
        leaving: defaultdict[Location, dict[str, bool]] = defaultdict(
            dict
        )  # And whether blamed for it.
        for name in filter(conduct.__contains__, names):
            own = conduct[name]
            places = [(each.statement, each.line, False) for each in own.off_norm]
            places += [(u.action.statement, u.after or 0, True) for u in own.undone if u.is_certain]
            for statement, line, is_omission in places:
                if statement:
                    here = leaving[statement.location]
                    is_blamed = (name, labels.get((name, line)), is_omission) in blamed
                    here[name] = here.get(name, False) or is_blamed
        parts.append(
            f'<details class="program"{" open" * bool(leaving)}>'
            f"<summary><b>{escape(ranged(names))}</b></summary>"
            f"{_listing(threads[names[0]].norm or (), leaving)}</details>\n"
        )
    if len(sharing) > _MOST_NORMS:
        parts.append(
            f'<p class="aside">And {counted(len(sharing) - _MOST_NORMS, "more norm")}.</p>'
        )
    return f'<section id="programs"><h2>Norms</h2>\n{"".join(parts)}</section>\n' if parts else ""


def side_by_side(thread: Thread) -> str:
    norm = "<p>No norm is given.</p>" if thread.norm is None else _listing(thread.norm, {})
    return (
        f'<div class="pair"><div><p class="aside">Program</p>{_listing(thread.program, {})}</div>'
        f'<div><p class="aside">Norm: what it should have run</p>{norm}</div></div>'
    )


def _written(program: Program, depth: int = 0) -> Iterator[tuple[Location | None, str]]:
    """Its lines. A `for` and a send to a group were written out, and are shown once."""
    indent = "  " * depth
    if not program:
        yield None, f"{indent}pass"
    for statement in {each.location: each for each in program}.values():
        first = statement.arms[0].test if statement.arms else None
        if not statement.arms:
            yield statement.location, indent + statement.text
        elif statement.kind != "if":
            yield statement.location, f"{indent}{statement.text}:"
            yield from _written(statement.arms[0].body, depth + 1)
        else:
            is_match = first is not None and first.text.startswith("case")
            yield from [(statement.location, f"{indent}{statement.text}:")] * is_match
            for test, body in statement.arms:
                header = f"{indent}{'  ' * is_match}{test.text if test else 'else'}:"
                yield test.location if test else None, header
                yield from _written(body, depth + 1 + is_match)


def _listing(program: Program, leaving: Mapping[Location, Mapping[str, bool]]) -> str:
    if not program:
        return "<p>To do nothing.</p>"
    lines, rows = list(_written(program)), []
    for row in folded([place in leaving for place, _ in lines], _MOST_LINES):
        if isinstance(row, range):
            rows.append(f'<tr><td class="aside">{counted(len(row), "more line")}</td></tr>')
            continue
        place, text = lines[row]
        number, here = (line_of(place), leaving.get(place, {})) if place else ("", {})
        blamed, others = ([name for name in here if here[name] is each] for each in (True, False))
        remarks = [f"<b>to blame:</b> {escape(ranged(blamed))}"] * bool(blamed)
        remarks += [f"left here by {escape(ranged(others))}"] * bool(others)
        cell = f"<td>{'<br>'.join(remarks)}</td>" if leaving else ""
        rows.append(
            f'<tr class="{"harmful" if blamed else "differs" if here else "alike"}"><td>'
            f'<div class="statement"><span>{number}</span><code>{escape(shorten(text, 300))}</code>'
            f"</div></td>{cell}</tr>"
        )
    return f'<table class="written"><tbody>{"".join(rows)}</tbody></table>'
