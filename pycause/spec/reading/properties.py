"""The property's ASP, taken out of YAML and included files but not parsed."""

from __future__ import annotations

import os
import re

from pycause.document import nodes
from pycause.document.decoding import load
from pycause.document.excerpts import excerpt, unfolded
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import RuleError, SpecError, did_you_mean
from pycause.language.regexes import regex
from pycause.language.source import Excerpt, Location
from pycause.spec.model import Sentence

_ASP_COMMENT = regex("%|//")
_STARTS_AS_A_RULE = regex(r"(?:not\s+)?[a-z]\w*\([^()]*,|.*:-")
_UP_TO_A_COMMENT = regex(r"[\s:,\[\]-]*(#.*)")
_ASP_IN_A_COMMENT = regex(
    r"""\#(?: (?:count|sum\+?|min|max|minimi[sz]e|maximi[sz]e)(?=\s*(?:\{|$))
    | const(?=\s+\w+\s*=) | defined(?=\s+-?\w+\s*/) | include(?=\s*["<]) | script(?=\s*\()
    | (?:true|false|inf|sup)(?=\s*(?:[,.;)<>=!]|$)) | (?:show|external|program)(?=\b.*\.\s*$) )""",
    re.VERBOSE,
)


def read_rule_texts(entry: tuple[Scalar, Node] | None) -> tuple[Excerpt, ...]:
    """The texts under `violation` or `rules`."""
    if entry is None:
        return ()
    key, node = entry
    _refuse_asp_in_comments(key)
    texts = []
    for item in nodes.items(node):
        wanted = f"ASP text (if it holds `: ` or `{{`, write it under `{key.text}: |`)"
        scalar = nodes.scalar(nodes.unsplit(item), wanted)
        _refuse_asp_in_comments(scalar)
        if scalar.text.strip():
            # On folded lines, an ASP comment would swallow all that follows it.
            has_comment = _ASP_COMMENT.search(scalar.text)
            texts.append(unfolded(scalar, _ASP_COMMENT) if has_comment else excerpt(scalar))
    return tuple(texts)


def read_violation(
    entry: tuple[Scalar, Node] | None,
) -> tuple[tuple[Excerpt, ...], dict[int, Sentence]]:
    """The texts under `violation`, and the sentences of those that have one."""
    bodies, sentences = list[Excerpt](), dict[int, Sentence]()
    if entry is None:
        return (), sentences
    _refuse_asp_in_comments(entry[0])
    for item in nodes.items(entry[1]):
        line = nodes.unsplit(item)
        if not isinstance(item, nodes.Mapping) or (
            line is not item and _STARTS_AS_A_RULE.match(item.pairs[0][0].text)
        ):
            bodies += read_rule_texts((entry[0], item))
            continue
        for name, (key, node) in nodes.entries(item, "sentences with rule bodies").items():
            if not (found := read_rule_texts((key, node))):
                raise SpecError(f"{quote(name)} needs a rule body", key.location)
            for body in found:
                sentences[len(bodies)] = Sentence(excerpt(key), body, line is not item)
                bodies += [body] if line is item else read_rule_texts((entry[0], line))
    return tuple(bodies), sentences


def read_misconduct(node: Node | None) -> tuple[tuple[str, Excerpt], ...]:
    """Each rule's name and body. A list holds alternative bodies."""
    rules = []
    for name, entry in nodes.entries(node, "a mapping from names to rule bodies").items():
        bodies = read_rule_texts(entry)
        if not bodies:
            raise SpecError(f"{quote(name)} needs a rule body", entry[0].location)
        rules += [(name, body) for body in bodies]
    return tuple(rules)


def _refuse_asp_in_comments(after: Scalar) -> None:
    position = after.end
    while comment := _UP_TO_A_COMMENT.match(after.source.text, position):
        if asp := _ASP_IN_A_COMMENT.match(comment[1]):
            raise RuleError(
                f"YAML takes `{asp[0]}` for the start of a comment, which cuts the rule short; "
                "write `|` after the key and put the rule on indented lines below it",
                Location(after.source, comment.start(1)),
            )
        position = comment.end()


def read_includes(node: Node | None, folder: str | None) -> tuple[Excerpt, ...]:
    files = {}
    for item in nodes.items(node):
        scalar = nodes.scalar(item, "the name of an .lp file")
        if folder is None:
            raise SpecError(
                "`include` needs a spec that is a file in a folder; put the rules under `rules`",
                scalar.location,
            )
        path, real = _permitted(scalar, folder)
        if real not in files:
            files[real] = read_rule_file(path, scalar.location)
    return tuple(files.values())


def read_rule_file(path: str | os.PathLike[str], named_at: Location | None = None) -> Excerpt:
    source = load(path, named_at)
    return Excerpt(source.text, source)


def _permitted(name: Scalar, folder: str) -> tuple[str, str]:
    """The path as the user would name it, and with links followed."""
    from pathlib import Path  # Slow to import, and few specs include a file.

    path = Path(folder) / name.text.strip().replace("\\", "/")
    try:
        real = Path(os.path.realpath(path))
        if not real.is_relative_to(os.path.realpath(folder)):
            problem = "is outside the spec's folder, so it cannot be included"
        elif path.suffix.lower() != ".lp" or real.suffix.lower() != ".lp":
            problem = "is not an .lp file, so it cannot be included"
        elif real.is_file():
            return str(path), str(real)
        elif real.exists():
            problem = "is not a regular file"
        else:
            near = did_you_mean(real.name, (file.name for file in real.parent.glob("*.lp")))
            problem = f"does not exist{near}"
    except (OSError, ValueError):
        problem = "cannot be opened"
    raise SpecError(f"{quote(name.text)} {problem}", name.location)
