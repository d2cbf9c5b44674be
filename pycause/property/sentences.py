"""A violation in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pycause.language.regexes import regex
from pycause.language.values import Value, show
from pycause.results.violations import Evidence
from pycause.rules.syntax import Part, Rule, Variable, terms_of, variables

_LONGEST_VALUE = 2000
_LONGEST_IN_TEXT = 80
_STRING_OR_NAME = regex(r""""(?:[^"\\]|\\.)*"|[\w']+(?![\w'(])""")
BLANK = regex(r"\{([A-Z][\w']*)\}")


def written(parts: Sequence[Part]) -> str:
    return ", ".join(part.text for part in parts if part.text)


def written_variables(rule: Rule) -> list[Variable]:
    found = variables(terms_of(rule.body, nested=False))
    return list({e.name: e for e in found if e.name[0] != "_" and "#" not in e.name}.values())


def evidence_of(rule: Rule, values: Mapping[str, Value]) -> Evidence:
    """`text` is the user's sentence with its blanks filled in, if the rule has one."""

    def plain(name: str) -> str:
        value = values[name]
        is_plain = isinstance(value, str) and value.isprintable() and 0 < len(value) < _LONGEST_IN_TEXT
        return str(value) if is_plain else show(value, _LONGEST_IN_TEXT)

    return Evidence(
        written(rule.parts) or rule.text,
        tuple((name, show(value, _LONGEST_VALUE)) for name, value in values.items()),
        BLANK.sub(lambda m: plain(m[1]) if m[1] in values else m[0], rule.sentence) or None,
    )


def with_values(body: str, values: Mapping[str, Value]) -> str:
    """A rule's body, with each variable replaced by its value."""
    return _STRING_OR_NAME.sub(
        lambda m: show(values[m[0]], _LONGEST_IN_TEXT) if m[0] in values else m[0], body
    )
