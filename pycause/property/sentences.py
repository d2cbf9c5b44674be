"""A violation in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pycause.errors import RuleError, did_you_mean
from pycause.language.regexes import regex
from pycause.language.source import Excerpt
from pycause.language.values import Value, show
from pycause.results.result import Evidence
from pycause.rules.normal_form import VIOLATION, Part, Rule, Variable, terms_of, variables

_LONGEST_VALUE = 2000
_LONGEST_IN_TEXT = 80
_STRING_OR_NAME = regex(r""""(?:[^"\\]|\\.)*"|[\w']+(?![\w'(])""")
_BLANK = regex(r"\{([A-Z][\w']*)\}")


def written(parts: Sequence[Part]) -> str:
    return ", ".join(part.text for part in parts if part.text)


def written_variables(rule: Rule) -> list[Variable]:
    found = variables(terms_of(rule.body, nested=False))
    return list({e.name: e for e in found if e.name[0] != "_" and "#" not in e.name}.values())


def blanks(rule: Rule) -> list[str]:
    """The variables that its sentence names."""
    return _BLANK.findall(rule.sentence)


def with_sentence(rule: Rule, sentence: Excerpt) -> Rule:
    """Raises RuleError for a blank that the rule gives no value."""
    if rule.head.predicate != VIOLATION:
        return rule
    known = [each.name for each in written_variables(rule)]
    for blank in _BLANK.finditer(sentence.text):
        if blank[1] not in known:
            raise RuleError(
                f"the rule gives no value to `{blank[1]}`{did_you_mean(blank[1], known)}",
                sentence.locate(blank.start(1)),
            )
    return rule._replace(sentence=" ".join(sentence.text.split()))


def evidence_of(rule: Rule, values: Mapping[str, Value]) -> Evidence:
    """`text` is the user's sentence with its blanks filled in, if the rule has one."""

    def plain(name: str) -> str:
        value = values[name]
        if isinstance(value, str) and value.isprintable() and 0 < len(value) < _LONGEST_IN_TEXT:
            return value
        return show(value, _LONGEST_IN_TEXT)

    return Evidence(
        written(rule.parts) or rule.text,
        tuple((name, show(value, _LONGEST_VALUE)) for name, value in values.items()),
        _BLANK.sub(lambda m: plain(m[1]), rule.sentence) or None,
    )


def with_values(body: str, values: Mapping[str, Value]) -> str:
    """A rule's body, with each variable replaced by its value."""
    return _STRING_OR_NAME.sub(
        lambda m: show(values[m[0]], _LONGEST_IN_TEXT, decimals=True) if m[0] in values else m[0],
        body,
    )
