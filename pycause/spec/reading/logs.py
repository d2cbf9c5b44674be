"""Logs: a list of steps, or each thread's steps merged into one order."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from heapq import heappop, heappush
from itertools import pairwise

from pycause.document import nodes
from pycause.document.composing import compose
from pycause.document.excerpts import unfolded
from pycause.document.nodes import Node, quote
from pycause.errors import LogError, did_you_mean
from pycause.language.regexes import regex
from pycause.language.source import Excerpt, Location, Source
from pycause.language.syntax import has_block, without_blocks
from pycause.spec.model import UNNUMBERED, Label, Thread
from pycause.spec.reading.labels import scan_labels, usual_ends

_FIRST_LINE = regex(r"^[ \t]*(?!//)[^\s#](?:[^#/\n]|/(?!/))*", re.MULTILINE)
_LONGEST_CYCLE_SHOWN = 8


def read_log_file(
    source: Source, threads: Mapping[str, Thread], buffered: bool = False
) -> tuple[Label, ...]:
    first = _FIRST_LINE.search(source.text)
    line = first[0].strip() if first else ""
    if line and line[0] not in "-[{%&!" and ":" not in line:
        return tuple(scan_labels(Excerpt(source.text, source)))
    node = compose(source) if line else None
    if isinstance(node, nodes.Mapping):
        for name, (_, inner) in nodes.entries(node, "a log").items():
            if name.lower() == "log" and name not in threads:
                node = inner
    if node is None or nodes.is_null(node):
        raise LogError("the log is empty; write `[]` if nothing happened", Location(source, 0))
    return read_log(node, threads, buffered)


def read_log(node: Node, threads: Mapping[str, Thread], buffered: bool) -> tuple[Label, ...]:
    if not isinstance(node, nodes.Mapping):
        return tuple(_labels(node, None))
    listed = {}
    for name, (key, steps) in nodes.entries(node, "a log").items():
        if name not in threads:
            raise LogError(
                f"there is no thread {quote(name)}{did_you_mean(name, threads)}", key.location
            )
        listed[name] = _labels(steps, name)
        for label in listed[name]:
            if any(line == UNNUMBERED for _, line in label.ends):
                raise LogError(
                    f"`{label}` has no line numbers, which a log by thread needs; write the log "
                    "as one list",
                    label.location,
                )
    return _merge(listed, threads, buffered)


def _labels(node: Node, thread: str | None) -> list[Label]:
    labels = []
    for item in nodes.items(node):
        scalar = nodes.scalar(item, "a step such as `Thread.3` or `Sender.1 -> Receiver.2`")
        if ends := usual_ends(scalar.text):
            labels.append(Label(ends, Location(scalar.source, scalar.start)))
        elif thread is not None and scalar.text.isdecimal() and len(scalar.text) < 10:
            labels.append(Label(((thread, int(scalar.text)),), scalar.location))
        else:
            labels += scan_labels(unfolded(scalar))
    return labels


def _merge(
    listed: dict[str, list[Label]], threads: Mapping[str, Thread], buffered: bool
) -> tuple[Label, ...]:
    """One order that agrees with every program, as near to the order of writing as it can be."""
    _check_owners(listed)
    steps = _buffered_steps(listed) if buffered else _distinct_steps(listed)
    places = {name: _places(thread) for name, thread in threads.items()}
    indices = {step.ends: index for index, step in enumerate(steps)}
    links = []
    chains: dict[str, list[tuple[int, int]]] = {}
    for index, step in enumerate(steps):
        ends = step.ends
        if buffered and len(ends) == 2:  # The receiver's step alone, after the send.
            links.append((indices[ends[:1]], index))
            ends = ends[1:]
        for thread, line in ends:
            place = places[thread](line) if thread in places else None
            if place is None or (len(ends) == 2 and ends[0][0] == ends[1][0]):
                # It has a place in no order. Put first, it is the step that replay explains.
                return (step, *steps[:index], *steps[index + 1 :])
            chains.setdefault(thread, []).append((place, index))
    for thread, labels in listed.items():
        # A buffered message may be listed under its sender, after the send or once per receipt.
        own = [label for label in labels if not buffered or label.ends[-1][0] == thread]
        for earlier, later in pairwise(own):
            before, after = dict(earlier.ends)[thread], dict(later.ends)[thread]
            if (places[thread](before) or 0) >= (places[thread](after) or 0):
                problem = "twice" if before == after else f"after `{earlier}`, but runs before it"
                raise LogError(
                    f"under {quote(thread)}, `{later}` is listed {problem}", later.location
                )
    return _in_order(steps, links + [pair for chain in chains.values() for pair in _links(chain)])


def _places(thread: Thread) -> Callable[[int], int | None]:
    """From a line number to its place in the order in which the thread runs."""
    if has_block(thread.program):
        return lambda line: line or None
    return {
        statement.line: place for place, statement in enumerate(without_blocks(thread.program))
    }.get


def _links(chain: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return list(pairwise(index for _, index in sorted(chain)))


def _check_owners(listed: dict[str, list[Label]]) -> None:
    for thread, labels in listed.items():
        for label in labels:
            if thread != label.ends[0][0] and thread != label.ends[-1][0]:
                raise LogError(
                    f"`{label}` is listed under {quote(thread)}, which takes no part in it",
                    label.location,
                )


def _buffered_steps(listed: dict[str, list[Label]]) -> list[Label]:
    """Each step once, with the send of every receive."""
    step_at: dict[tuple[str, int], Label] = {}
    for labels in listed.values():
        for label in labels:
            if len(label.ends) == 2:
                _note(step_at, label.ends[0], Label(label.ends[:1], label.location))
            _note(step_at, label.ends[-1], label)
    for step in step_at.values():
        if len(step.ends) == 2 and len((other := step_at[step.ends[0]]).ends) == 2:
            raise _disagreement(step, other, step.ends[0])
    return list(step_at.values())


def _distinct_steps(listed: dict[str, list[Label]]) -> list[Label]:
    """Each step once."""
    step_at: dict[tuple[str, int], Label] = {}
    for labels in listed.values():
        for label in labels:
            for end in label.ends:
                _note(step_at, end, label)
    return list({step.ends: step for step in step_at.values()}.values())


def _note(step_at: dict[tuple[str, int], Label], end: tuple[str, int], label: Label) -> None:
    """A line that is listed alone and in a message is that message."""
    first = step_at.setdefault(end, label)
    if len(first.ends) < len(label.ends):
        step_at[end] = label
    elif len(label.ends) == 2 and first.ends != label.ends:
        raise _disagreement(label, first, end)


def _disagreement(one: Label, other: Label, end: tuple[str, int]) -> LogError:
    return LogError(f"`{one}` and `{other}` disagree about `{Label((end,))}`", one.location)


def _in_order(steps: list[Label], links: list[tuple[int, int]]) -> tuple[Label, ...]:
    waiting = [0] * len(steps)
    successors: list[list[int]] = [[] for _ in steps]
    for earlier, later in links:
        successors[earlier].append(later)
        waiting[later] += 1
    ready = [index for index, count in enumerate(waiting) if not count]
    order = []
    while ready:
        index = heappop(ready)
        order.append(steps[index])
        for later in successors[index]:
            waiting[later] -= 1
            if not waiting[later]:
                heappush(ready, later)
    if len(order) < len(steps):
        raise _cycle(steps, {later: earlier for earlier, later in links if waiting[earlier]})
    return tuple(order)


def _cycle(steps: list[Label], waits_for: dict[int, int]) -> LogError:
    path: dict[int, int] = {}
    index = min(waits_for)
    while index not in path:
        path[index] = len(path)
        index = waits_for[index]
    cycle = list(path)[path[index] :]
    shown = [f"`{steps[step]}`" for step in cycle[:_LONGEST_CYCLE_SHOWN]]
    if len(cycle) > len(shown):
        shown.append("…")
    chain = ", which waits for ".join([*shown[1:], shown[0]])
    return LogError(f"the log is cyclic: {shown[0]} waits for {chain}", steps[index].location)
