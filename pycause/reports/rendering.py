"""Hands a result to the module of its format, which is imported only then."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from pycause.errors import UsageError, did_you_mean
from pycause.reports import FORMATS, PLAIN_FORMATS
from pycause.reports.style import Style
from pycause.results.result import Necessity, Result

if TYPE_CHECKING:
    from pycause.results.answers import WhatIf, Why
    from pycause.results.violations import Repair


def render(result: Result | Necessity | Why | WhatIf | Repair, format: str, style: Style) -> str:
    if not isinstance(result, Result):
        return _render_answer(result, format, style)
    if format not in FORMATS:
        hint = did_you_mean(format, FORMATS) or f"; there are {', '.join(FORMATS)}"
        raise UsageError(f"there is no format `{format}`{hint}")
    is_audit_text = format == "text" and result.audited is not None
    name = "terminal.audit_report" if is_audit_text else FORMATS[format][0]
    text: str = import_module(f"pycause.reports.{name}").render(result, style)
    return text


def _render_answer(answer: Necessity | Why | WhatIf | Repair, format: str, style: Style) -> str:
    if format not in PLAIN_FORMATS:
        what = "`norms`" if isinstance(answer, Necessity) else "this answer"
        raise UsageError(f"{what} has no format `{format}`; there are {', '.join(PLAIN_FORMATS)}")
    if format == "json":
        from pycause.reports.json import render_answer, render_necessity

        return render_necessity(answer) if isinstance(answer, Necessity) else render_answer(answer)
    if isinstance(answer, Necessity):
        from pycause.reports.terminal import norms_report

        return norms_report.render(answer, style)
    from pycause.reports.terminal import repair_report, whatif_report, why_report
    from pycause.results.answers import WhatIf, Why

    if isinstance(answer, Why):
        return why_report.render(answer, style)
    if isinstance(answer, WhatIf):
        return whatif_report.render(answer, style)
    return repair_report.render(answer, style)
