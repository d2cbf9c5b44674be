"""Results as text. A format is a module here with `render(result, style)`, and a line below."""

# Format name: its module, and the file ending that chooses it.
FORMATS = {
    "text": ("terminal", ".txt"),
    "json": ("json", ".json"),
    "html": ("charts.html", ".html"),
    "svg": ("charts.svg", ".svg"),
    "mermaid": ("charts.mermaid", ".mmd"),
    "markdown": ("charts.markdown", ".md"),
}
