"""The keys of a spec. The JSON Schema and the manual list the same ones."""

SPEC_KEYS = (
    "format",
    "name",
    "description",
    "constants",
    "functions",
    "messages",
    "network",
    "threads",
    "log",
    "records",
    "layout",
    "read",
    "clock",
    "gaps",
    "misconduct",
    "violation",
    "rules",
    "include",
)
THREAD_KEYS = ("program", "norm", "knows", "store", "domains", "members")
CLOCK_KEYS = ("skew",)
LAYOUT_PATHS = (
    *("thread", "kind", "send", "recv", "event", "message", "type", "from", "to", "id"),
    *("time", "request"),
)
LAYOUT_KEYS = (
    *LAYOUT_PATHS,
    *("kinds", "names", "types", "fields", "holds", "ids", "prefix", "separator", "columns"),
    *("defaults", "decimal", "repeats"),
)


def is_ignored(key: str) -> bool:
    """Top-level keys for editors, and for anchors that belong to no thread."""
    return key == "$schema" or key.startswith("x-")
