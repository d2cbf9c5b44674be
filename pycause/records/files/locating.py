"""Which files hold the records. Those that a spec names must lie under its folder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from pycause.document import nodes
from pycause.document.decoding import STANDARD_INPUT
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import SpecError, did_you_mean
from pycause.records.files.rotation import natural_order, oldest_first

_WILDCARD = re.compile(r"[*?\[]")
_OUTSIDE = "is outside the spec's folder, so the spec cannot read it; name it with --records"


def files_named(node: Node | None, folder: str | None) -> list[str]:
    """The files under a spec's `records`."""
    found: list[str] = []
    for item in nodes.items(node):
        name = nodes.scalar(item, "the name of a file")
        if name.text.strip() == STANDARD_INPUT:
            raise SpecError("only `--records -` reads standard input", name.location)
        if folder is None:
            raise SpecError(
                "`records` can name files only in a spec that is a file in a folder; "
                "name them with --records",
                name.location,
            )
        try:
            found += _under(folder, name)
        except (OSError, ValueError):
            raise SpecError(f"{quote(name.text)} cannot be opened", name.location) from None
    return _distinct(found)


def files_given(names: Iterable[str]) -> list[str]:
    """The user's own choice, which may lie anywhere. Not every shell expands a pattern."""
    found: list[str] = []
    for name in names:
        if "\0" in name:
            raise SpecError(f"{quote(name)} cannot name a file")
        is_pattern = _WILDCARD.search(name) and not os.path.lexists(name)
        found += (_given_matches(name) if is_pattern else []) or [name]
    return _distinct(found)


def _given_matches(pattern: str) -> list[str]:
    from glob import glob

    return _in_order(filter(os.path.isfile, glob(_portable(pattern), recursive=True)))


def _under(folder: str, name: Scalar) -> list[str]:
    def refuse(path: object, problem: str) -> SpecError:
        return SpecError(f"{quote(str(path))} {problem}", name.location)

    written = name.text.strip().replace("\\", "/")
    root = os.path.join(os.path.realpath(folder), "")
    paths = [_tidy(os.path.join(folder, written))]
    if _WILDCARD.search(written) and not os.path.lexists(paths[0]):
        if written.startswith("/") or os.path.splitdrive(written)[0] or ".." in written.split("/"):
            raise refuse(written, _OUTSIDE)
        spec = os.path.realpath(name.source.name)
        paths = [path for path in _matches(folder, written) if os.path.realpath(path) != spec]
        if not paths:
            raise refuse(written, "matches no file in the spec's folder")
    for path in paths:
        real = os.path.realpath(path)
        if not os.path.normcase(os.path.join(real, "")).startswith(os.path.normcase(root)):
            raise refuse(written, _OUTSIDE)
        if os.path.isdir(real):
            raise refuse(written, f"is a folder; write {quote(written.rstrip('/') + '/*')}")
        if not os.path.exists(real):
            parent, own = os.path.split(real)
            near = did_you_mean(own, os.listdir(parent) if os.path.isdir(parent) else ())
            raise refuse(written, f"does not exist{near}")
        if not os.path.isfile(real):
            raise refuse(path, "is not a regular file")
    return paths


def _tidy(path: str) -> str:
    """Without `./`. To take out `..` would lead elsewhere after a link."""
    return path if ".." in path else os.path.normpath(path)


def _matches(folder: str, pattern: str) -> list[str]:
    from pathlib import Path  # Slow to import.

    matches = Path(folder).glob(_portable(pattern))
    return _in_order(str(path) for path in matches if not path.is_dir())


def _portable(pattern: str) -> str:
    """Python's versions differ on a `**` that ends a pattern, or has letters beside it."""
    steps = []
    for step in pattern.split("/"):
        if step != "**" and step.startswith("**"):  # `**.log` is any log below.
            steps.append("**")
        steps.append(step if step == "**" else re.sub(r"\*+", "*", step))
    return "/".join(steps) + "/*" * (steps[-1] == "**")


def _in_order(matches: Iterable[str]) -> list[str]:
    return oldest_first(sorted(set(matches), key=natural_order), is_chosen=False)


def _distinct(names: list[str]) -> list[str]:
    """A file that is read twice would have every message sent twice."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name if name == STANDARD_INPUT else os.path.realpath(name), name)
    return oldest_first(list(first.values()), is_chosen=True)
