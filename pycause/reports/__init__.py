"""Results as text. A format is a module here with `render(result, style)`, and a line below.

`terminal/` and `json.py` work from the result itself. The other formats share the sentences of
`summaries/` and the rows of `charts/`, which `page/` and `markdown.py` lay out.
"""

# Format name: its module, and the file endings that choose it.
FORMATS = {
    "text": ("terminal.log_report", ".txt"),
    "json": ("json", ".json"),
    "html": ("page.html", ".html", ".htm"),
    "svg": ("charts.svg", ".svg"),
    "mermaid": ("charts.mermaid", ".mmd", ".mermaid"),
    "markdown": ("markdown", ".md"),
}
PLAIN_FORMATS = ("text", "json")  # Those of every command but `solve`.
