"""From what people write to the model: bytes, then YAML nodes, then a `Spec`."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from pycause.document.decoding import STANDARD_INPUT, decode, load
from pycause.errors import UsageError
from pycause.spec.model import Spec
from pycause.spec.reading.logs import read_log_file
from pycause.spec.reading.properties import read_rule_file
from pycause.spec.reading.specs import read_spec

__all__ = ["read_dict", "read_file", "read_text", "with_log", "with_rules"]


def read_file(path: str | os.PathLike[str], records: object = None) -> Spec:
    """The spec in a file. `-` is standard input, which has no folder to `include` from."""
    folder = None if os.fspath(path) == STANDARD_INPUT else os.path.dirname(path)
    with _no_collection():
        return read_spec(load(path), folder, records)


def read_text(
    text: str | bytes, name: str = "<spec>", folder: str | None = None, records: object = None
) -> Spec:
    """The spec in YAML or JSON text. Without a folder, `include` is refused."""
    with _no_collection():
        return read_spec(decode(text, name), folder, records)


def read_dict(
    data: Mapping[str, object], folder: str | None = None, records: object = None
) -> Spec:
    """The spec in Python data: text, integers, booleans, lists and mappings."""
    from pycause.document.dicts import as_json  # The command line never needs its imports.

    return read_text(as_json(data), "<dict>", folder, records)


def with_log(spec: Spec, path: str | os.PathLike[str]) -> Spec:
    """The spec with the log in a file in place of its own."""
    if spec.records is not None:
        raise UsageError("a spec with `records` takes no log; --records names other records")
    with _no_collection():
        return replace(spec, log=read_log_file(load(path), spec.threads, spec.buffered))


def with_rules(spec: Spec, path: str | os.PathLike[str]) -> Spec:
    """The spec with the rules in a file added to its own."""
    files = (*spec.property.files, read_rule_file(path))
    return replace(spec, property=spec.property._replace(files=files))


@contextmanager
def _no_collection() -> Iterator[None]:
    """Reading makes many objects and no cycles, so looking for cycles would double its time."""
    enabled = gc.isenabled()
    if enabled:  # Else another thread may enable it first, and it would stay off.
        gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
