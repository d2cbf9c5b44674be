"""A spec's rules: parsed, linked with the library, and checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from pycause.errors import RuleError
from pycause.language.source import Excerpt, Source
from pycause.property.sentences import with_sentence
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
from pycause.rules.normal_form import GIVEN, IN_GROUP, VIOLATION, Predicate, Rule, atoms
from pycause.rules.vocabulary import Vocabulary
from pycause.solver.parsing import parse
from pycause.spec.model import Sentence, Spec, groups_in_rules

Warn = Callable[[str], None]


def read_rules(spec: Spec, warn: Warn | None = None) -> list[Rule]:
    """The spec's rules, and those of the library if it uses any. Raises RuleError.

    With `warn` it looks for slips too, and checks the rules under `misconduct`.
    """
    vocabulary = Vocabulary(spec)
    sentences = _sentences(spec, vocabulary)
    texts = _texts(spec, vocabulary, sentences)
    _warn_of_slips(texts, warn)
    by_text, declared = parse(texts)
    for at, sentence in sentences.items():
        by_text[at] = [with_sentence(rule, sentence.text) for rule in by_text[at]]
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
        for slip in dict.fromkeys(checks.lint(own, complete, spec, vocabulary)):
            warn(slip)
        read_misconduct(spec, warn)
    return complete


def read_misconduct(spec: Spec, warn: Warn | None = None) -> list[tuple[str, list[Rule]]]:
    """Each name under `misconduct`, with rules in which its body alone defines `violation`."""
    vocabulary, found = Vocabulary(spec), []
    for name, body in spec.property.misconduct:
        text = _lexed(body, True, spec, vocabulary)
        _warn_of_slips([text], warn)
        texts = _texts(spec, vocabulary, _sentences(spec, vocabulary))
        (*by_text, own), declared = parse([*texts, text])
        helpers = [rule for group in by_text for rule in group if rule.head.predicate != VIOLATION]
        checks.check_spelling(own, spec, checks.ACTION)
        checks.check_misconduct(own, helpers, text.locate(1))
        complete = _with_library([*own, *helpers], declared, spec)
        if warn:
            for slip in dict.fromkeys(checks.lint(own, complete, spec, vocabulary)):
                warn(slip)
        found.append((name, complete))
    return found


def read_doubt(spec: Spec, rules: Sequence[Rule]) -> Doubt | None:
    """Any doubt about the spec's rules, those under `misconduct`, or what records could derive."""
    if spec.records:
        return doubt_of_knows(spec, may_invent=True)
    others = (doubt_of(each, spec) for _, each in read_misconduct(spec))
    return doubt_of(rules, spec) or next(filter(None, others), None)


def _lexed(text: Excerpt, is_body: bool, spec: Spec, vocabulary: Vocabulary) -> Lexed:
    return Lexed(text, is_body, lambda: vocabulary.functions, spec.records is not None)


def _texts(spec: Spec, vocabulary: Vocabulary, sentences: Mapping[int, Sentence]) -> list[Lexed]:
    bodies, inline, files = spec.property.bodies, spec.property.rules, spec.property.files
    return [
        _lexed(sentences[at].body if at in sentences else each, at < len(bodies), spec, vocabulary)
        for at, each in enumerate((*bodies, *inline, *files))
    ]


def _sentences(spec: Spec, vocabulary: Vocabulary) -> dict[int, Sentence]:
    """A line `a: b` is one rule body if it parses as one, and its bare words are predicates."""
    sentences = dict(spec.property.sentences)
    for at, sentence in spec.property.sentences.items():
        if not sentence.may_be_rule:
            continue
        try:
            [rules], _ = parse([_lexed(spec.property.bodies[at], True, spec, vocabulary)])
        except RuleError:
            continue
        words = {a.predicate for rule in rules for a, _ in atoms(rule.body) if not a.arguments}
        if words:
            others = _texts(spec, vocabulary, sentences)
            by_text, declared = parse([*others[:at], *others[at + 1 :]])
            words -= declared | {rule.head.predicate for each in by_text for rule in each}
        if not words:
            del sentences[at]
    return sentences


def _warn_of_slips(texts: Sequence[Lexed], warn: Warn | None) -> None:
    """Before the rules are parsed, since a slip may be why they are refused."""
    if warn:
        for where, slip in (each for text in texts for each in text.slips):
            warn(f"{where}: {slip}")


def _with_library(rules: Sequence[Rule], declared: set[Predicate], spec: Spec) -> list[Rule]:
    given = GIVEN if groups_in_rules(spec) else GIVEN - {IN_GROUP}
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
