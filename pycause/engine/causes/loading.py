"""A spec's rules: parsed, linked with the library, and checked."""

from __future__ import annotations

from collections.abc import Callable

from pycause.engine.rules import checks
from pycause.engine.rules.lexing import Lexed
from pycause.engine.rules.library import library_texts, linked
from pycause.engine.rules.lint import lint
from pycause.engine.rules.syntax import GIVEN, VIOLATION, Rule, atoms
from pycause.engine.rules.vocabulary import Vocabulary
from pycause.engine.solver.parsing import parse
from pycause.errors import RuleError
from pycause.spec.model import Spec


def read_rules(spec: Spec, warn: Callable[[str], None] | None = None) -> list[Rule]:
    """The spec's rules, and those of the library if it uses any. Raises RuleError."""
    bodies, inline, files = spec.property.bodies, spec.property.rules, spec.property.files
    vocabulary = Vocabulary(spec)
    texts = [
        Lexed(each, at < len(bodies), lambda: vocabulary.functions)
        for at, each in enumerate((*bodies, *inline, *files))
    ]
    by_text, declared = parse(texts)
    rules = [rule for group in by_text for rule in group]
    own = [rule for group in by_text[: len(texts) - len(files)] for rule in group]
    checks.check_spelling(own, spec)
    defined = GIVEN | {rule.head.predicate for rule in rules}
    if not any(rule.head.predicate == VIOLATION for rule in rules):
        where = texts[0].locate(1) if texts and texts[0].text else spec.location
        raise RuleError(
            "nothing defines `violation`; say under that key what must not happen", where
        )
    library: list[Rule] = []
    if any(atom.predicate not in defined for rule in rules for atom, _ in atoms(rule.body)):
        by_text, _ = parse(library_texts())
        library = linked([rule for group in by_text for rule in group], rules, spec)
    checks.check_defined(rules, defined | declared | {rule.head.predicate for rule in library})
    checks.check_stratified(rules + library)
    for rule in rules:
        checks.check_safe(rule.body, rule.head.arguments)
    if warn:
        for doubt in dict.fromkeys(lint(own, rules, spec, vocabulary)):
            warn(doubt)
    return rules + library
