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
    "misconduct",
    "violation",
    "rules",
    "include",
)
THREAD_KEYS = ("program", "norm", "knows", "store", "domains", "members")


def is_ignored(key: str) -> bool:
    """Top-level keys for editors, and for anchors that belong to no thread."""
    return key == "$schema" or key.startswith("x-")
