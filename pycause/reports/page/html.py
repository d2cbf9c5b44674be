"""A result as one page that loads nothing."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from hashlib import sha256

from pycause.reports.page.audit_page import page_of_audit
from pycause.reports.page.log_page import page_of_log
from pycause.reports.page.markup import Section
from pycause.reports.style import Style
from pycause.reports.typesetting import asset, escape
from pycause.results.result import Result

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLES = ("charts/colours.css", "charts/chart.css", "page/page.css")
_HINT = (
    "Select a name, a row of the chart or any other link to see what is behind it. "
    "In the chart, the arrow keys move from row to row."
)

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


def render(result: Result, style: Style) -> str:
    page = page_of_audit(result) if result.audited else page_of_log(result)
    script = asset("page/page.js")
    digest = b64encode(sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    data = json.dumps(page.data, separators=(",", ":")).replace("<", "\\u003c")
    panels = "".join(f'<article id="{key}">{body}</article>\n' for key, body in page.panels.items())
    sections = [each for each in page.sections if each.body]
    words = "".join([page.header, *(each.body for each in sections), panels, data])
    sections += [each for each in [_glossary(words)] if each.body]
    body = "".join(
        f'<section id="{key}"><h2>{title}</h2>\n{text}</section>\n' for key, title, text in sections
    )
    contents = "".join(f'<li><a href="#{key}">{title}</a></li>' for key, title, _ in sections)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{escape(page.title)}</title>\n<link rel="icon" href="data:,">\n'
        f"<style>\n{''.join(map(asset, _STYLES))}</style>\n"
        f'</head>\n<body style="--width:{page.width}px">\n<main>\n{page.header}{body}</main>\n'
        '<aside id="detail" aria-label="What is selected" tabindex="-1">\n'
        '<a class="close" href="#-" aria-label="Close">&#215;</a>'
        f'<nav><h3>On this page</h3><ul>{contents}</ul><p class="aside">{_HINT}</p></nav>\n'
        f'<div id="panels" aria-live="polite">\n{panels}</div></aside>\n'
        f'<script type="application/json" id="data">{data}</script>\n'
        f"<script>{script}</script>\n</body>\n</html>\n"
    )


def _glossary(markup: str) -> Section:
    """Of the terms that the markup uses. The script also shows each beside a selection."""
    words = re.sub(r"<[^>]*>", " ", markup).lower()
    entries = "".join(
        f'<div data-term="{spelling}"><dt>{term}</dt><dd>{meaning}</dd></div>\n'
        for term, spelling, meaning in _TERMS
        if term.lower() in words and re.search(rf"\b(?:{spelling.lower()})\b", words)
    )
    return Section("terms", "Terms", entries and f'<dl class="terms">\n{entries}</dl>')
