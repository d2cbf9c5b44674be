"""A spec's rules: parsed, linked with the library, and checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pycause.errors import RuleError
from pycause.language.source import Excerpt, Source
from pycause.rules import checks
from pycause.rules.lexing import Lexed
from pycause.rules.library import (
    Doubt,
    defining,
    doubt_of,
    doubt_of_knows,
    library_files,
    linked,
)
from pycause.rules.lint import lint
from pycause.rules.syntax import GIVEN, IN_GROUP, VIOLATION, Predicate, Rule, atoms
from pycause.rules.vocabulary import Vocabulary
from pycause.solver.parsing import parse
from pycause.spec.model import Spec

Warn = Callable[[str], None]


def read_rules(spec: Spec, warn: Warn | None = None) -> list[Rule]:
    """The spec's rules, and those of the library if it uses any. Raises RuleError.

    With `warn` it looks for slips too, and checks the rules under `misconduct`.
    """
    vocabulary = Vocabulary(spec)
    texts = _texts(spec, vocabulary)
    _warn_of_slips(texts, warn)
    by_text, declared = parse(texts)
    rules = [rule for group in by_text for rule in group]
    own = [rule for group in by_text[: len(texts) - len(spec.property.files)] for rule in group]
    checks.check_spelling(own, spec)
    if not any(rule.head.predicate == VIOLATION for rule in rules):
        where = texts[0].locate(1) if texts and texts[0].text else spec.location
        raise RuleError(
            "nothing defines `violation`; say under that key what must not happen", where
        )
    complete = _with_library(rules, declared, spec)
    if warn:
        for slip in dict.fromkeys(lint(own, complete, spec, vocabulary)):
            warn(slip)
        read_misconduct(spec, warn)
    return complete


def read_misconduct(spec: Spec, warn: Warn | None = None) -> list[tuple[str, list[Rule]]]:
    """Each name under `misconduct`, with rules in which its body alone defines `violation`."""
    vocabulary, found = Vocabulary(spec), []
    for name, body in spec.property.misconduct:
        text = Lexed(body, True, lambda: vocabulary.functions)
        _warn_of_slips([text], warn)
        (*by_text, own), declared = parse([*_texts(spec, vocabulary), text])
        helpers = [rule for group in by_text for rule in group if rule.head.predicate != VIOLATION]
        checks.check_spelling(own, spec, checks.ACTION)
        checks.check_misconduct(own, helpers, text.locate(1))
        complete = _with_library([*own, *helpers], declared, spec)
        if warn:
            for slip in dict.fromkeys(lint(own, complete, spec, vocabulary)):
                warn(slip)
        found.append((name, complete))
    return found


def read_doubt(spec: Spec, rules: Sequence[Rule]) -> Doubt | None:
    """Any doubt about the spec's rules, those under `misconduct`, or what records could derive."""
    if spec.records:
        return doubt_of_knows(spec, may_invent=True)
    others = (doubt_of(each, spec) for _, each in read_misconduct(spec))
    return doubt_of(rules, spec) or next(filter(None, others), None)


def _texts(spec: Spec, vocabulary: Vocabulary) -> list[Lexed]:
    bodies, inline, files = spec.property.bodies, spec.property.rules, spec.property.files
    return [
        Lexed(each, at < len(bodies), lambda: vocabulary.functions)
        for at, each in enumerate((*bodies, *inline, *files))
    ]


def _warn_of_slips(texts: Sequence[Lexed], warn: Warn | None) -> None:
    """Before the rules are parsed, since a slip may be why they are refused."""
    if warn:
        for where, slip in (each for text in texts for each in text.slips):
            warn(f"{where}: {slip}")


def _with_library(rules: Sequence[Rule], declared: set[Predicate], spec: Spec) -> list[Rule]:
    given = GIVEN if spec.groups else GIVEN - {IN_GROUP}
    defined = given | {rule.head.predicate for rule in rules}
    library = _library(rules, defined, declared)
    library = linked(library, rules, spec) if library else []
    checks.check_defined(rules, defined | declared | {rule.head.predicate for rule in library})
    checks.check_stratified([*rules, *library])
    for rule in rules:
        checks.check_safe(rule.body, rule.head.arguments)
    return [*rules, *library]


def _library(
    rules: Sequence[Rule], defined: set[Predicate], declared: set[Predicate]
) -> list[Rule]:
    """The rules of the files that are needed. For a misspelt name all, to suggest one."""

    def lacking(users: Sequence[Rule]) -> set[Predicate]:
        used = {atom.predicate for rule in users for atom, _ in atoms(rule.body)}
        return used - defined - {rule.head.predicate for rule in library}

    library: list[Rule] = []
    files = library_files() if lacking(rules) else {}
    while needed := defining(files, {name for name, _ in lacking([*rules, *library])}) or (
        list(files) if lacking(rules) - declared else []
    ):
        sources = [Source(name, files.pop(name)) for name in needed]
        by_text, _ = parse([Lexed(Excerpt(each.text, each), is_body=False) for each in sources])
        library += [rule for group in by_text for rule in group]
    return library
