"""What the names in one <state> stand for, which the XML does not always show on its face."""

from __future__ import annotations

from pycause.importers.scyther.algebra import (
    Apply,
    Const,
    Encrypt,
    Term,
    inner_term,
    read_term,
    rewrite,
    subterms,
    symbol,
    variables,
)
from pycause.importers.writing import Names
from pycause.importers.xml_tree import Element


class Vocabulary:
    def __init__(self, system: Element, honest_runs: list[Element]) -> None:
        self._system = system
        known = [read_term(each) for each in system.one("initialknowledge", "termlist").children]
        roles = system.all("protocol", "role")
        messages = [
            inner_term(message)
            for each in (*roles, *honest_runs)
            for tag in ("message", "argument")
            for message in each.all("eventlist", "event", tag)
        ]
        data = {each.name for each in subterms(*messages) if isinstance(each, Const)}
        # A global variable is public. Scyther may leave it open, and then uses it as a name.
        # It gives way where a role, or a role's variable, has the same name.
        prefixes = dict.fromkeys((each.name for each in variables(*messages)), "global_")
        prefixes |= dict.fromkeys(map(role_name, roles), "Agent")
        names = Names({*data, *(each.name for each in known if isinstance(each, Const))})
        self._globals: dict[Term, Term] = {
            each: Const(names.new(prefixes.get(each.name, "") + each.name))
            for each in variables(*known)
        }
        self._keys: set[str] = set()
        self.inverse_functions = self.inverses("inversekeyfunctions")
        # To Scyther `f(m)` is `{m}f`. That shows once `f` itself is passed around.
        self._keys = data - self.inverse_functions.keys()

    def template(self, wrapper: Element) -> Term:
        """A term of a role."""
        term = rewrite(inner_term(wrapper), self._as_key)
        _check_global(term, wrapper)
        return term

    def ground(self, wrapper: Element) -> Term:
        """A term of a run."""
        return self._ground(inner_term(wrapper), wrapper)

    def listed(self, element: Element) -> list[Term]:
        terms = [self._ground(read_term(each), each) for each in element.one("termlist").children]
        for term in terms:
            _check_global(term, element)
        return terms

    def inverses(self, tag: str) -> dict[str, str]:
        """The pairs of names that undo each other."""
        inverses: dict[str, str] = {}
        for pair in self._system.all(tag, "keypair"):
            keys = [self._globals.get(key, key) for key in map(read_term, pair.children)]
            names = [key.name for key in keys if isinstance(key, Const)]
            # Scyther compares a run's keys with the role's as they are written, and never finds
            # one. Nor does it look here for the inverse of `f(x)`. Such keys stay symmetric.
            idle = [key for key in keys if variables(key) or isinstance(key, Apply)]
            if len(keys) != 2 or len(names) + len(idle) != 2:
                raise pair.error(f"`{tag}` of a tuple or a ciphertext is not supported")
            if len(names) == 2:
                inverses |= {names[0]: names[1], names[1]: names[0]}
            elif names and not variables(*idle):
                raise pair.error(f"`{tag}` of a name and a function's value is not supported")
            elif names:
                inverses[names[0]] = f"inverse of {names[0]}"  # No run has it.
        return inverses

    def _ground(self, term: Term, element: Element) -> Term:
        term = rewrite(term, lambda each: self._as_key(self._globals.get(each, each)))
        for each in variables(term):
            raise element.error(
                f"the variable `{each.name}` belongs to no run, which is not supported"
            )
        return term

    def _as_key(self, term: Term) -> Term:
        if isinstance(term, Apply) and term.function in self._keys:
            return Encrypt(term.argument, Const(term.function))
        return term


def role_name(element: Element) -> str:
    name = element.one("rolename")
    return symbol(name, name.text)


def _check_global(term: Term, element: Element) -> None:
    for each in subterms(term):
        if isinstance(each, Const) and "#" in each.name:
            raise element.error(f"<{element.tag}> cannot mention {each.name}, a value of one run")
