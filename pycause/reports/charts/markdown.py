"""The Mermaid diagram in the fence that makes Markdown draw it."""

from pycause.reports.charts import mermaid
from pycause.reports.style import Style
from pycause.results.result import Result


def render(result: Result, style: Style) -> str:
    return f"```mermaid\n{mermaid.render(result, style)}```\n"
