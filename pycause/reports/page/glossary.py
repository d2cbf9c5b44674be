"""The terms of a page. Its script also shows each beside a selection that uses it."""

from __future__ import annotations

import re

from pycause.reports.page.markup import Section

# Each term, how it may be spelled, and what it means.
_TERMS = (
    ("thread", "threads?", "One party to the protocol: a process, a service or a person."),
    ("norm", "norms?", "The program that a thread should run."),
    ("deviation", "deviations?", "Something that a thread did against its norm, or failed to do."),
    (
        "replay",
        "replay|replayed|repaired",
        "A run of the norms on the recorded inputs. To repair a thread is to let it follow its "
        "norm in that run.",
    ),
    ("story", "story", "A short replay in which the violation still happens."),
    (
        "cause",
        "causes?",
        "A set of steps that is enough for the violation on its own, with none to spare.",
    ),
    (
        "erased",
        "erased",
        "Left out, to try whether the other steps are enough. Its values may then be anything.",
    ),
    (
        "firm cause",
        "firm causes?",
        "A set of steps that is enough even if the steps left out still take effect, with none to "
        "spare. So it cannot rest on leaving out an honest step.",
    ),
    (
        "Lamport cause",
        "Lamport causes?",
        "A smallest beginning of the log that violates: some steps, and all that led up to them.",
    ),
    (
        "responsibility",
        "responsibility",
        "1/k if it takes k threads, this one among them, to undo every cause. It measures a "
        "thread&#39;s part, not its guilt.",
    ),
)


def section(markup: str) -> Section:
    """Of the terms that the markup uses."""
    words = re.sub(r"<[^>]*>", " ", markup).lower()
    entries = "".join(
        f'<div data-term="{spelling}"><dt>{term}</dt><dd>{meaning}</dd></div>\n'
        for term, spelling, meaning in _TERMS
        if term.lower() in words and re.search(rf"\b(?:{spelling.lower()})\b", words)
    )
    return Section("terms", "Terms", entries and f'<dl class="terms">\n{entries}</dl>')
