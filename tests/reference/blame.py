"""Verdicts and responsibility, by trying every alignment and every set of threads."""

from fractions import Fraction
from itertools import combinations

VARIABLES = ("variable", "bind", "any")


def subsets(members):
    """Smallest first."""
    for size in range(len(members) + 1):
        yield from map(frozenset, combinations(members, size))


def minimal(candidates, good):
    """The good candidates with no good proper subset. Candidates must come smallest first."""
    found = []
    for candidate in candidates:
        if not any(smaller < candidate for smaller in found) and good(candidate):
            found.append(candidate)
    return found


def skeleton(statements):
    """The statements with variables numbered by first use: equal skeletons mean alike."""
    numbers, tokens = {}, []
    for statement in statements:
        tokens.append((statement.kind, statement.store))
        for term in statement.parts:
            if term.kind in VARIABLES:
                name = object() if term.kind == "any" else term.name
                tokens.append(numbers.setdefault(name, len(numbers)))
            else:
                tokens.append((term.kind, term.name, len(term.arguments)))
    return tokens


def harmless(thread, positions):
    """Whether a prefix of the norm can be laid over the program so as to cover the positions."""
    return any(
        skeleton(thread.norm[: len(under)]) == skeleton(thread.program[i] for i in sorted(under))
        for under in subsets(range(len(thread.program)))
        if positions <= under
    )


def verdict(spec, thread, causes):
    """The thread's (cause, deviant, verdict)."""
    shares = [
        {end.position for step in cause for end in spec.log[step] if end.thread == thread.name}
        for cause in causes
    ]
    deviant = None if thread.norm is None else skeleton(thread.program) != skeleton(thread.norm)
    if not any(shares):
        return "none", deviant, "exonerated"
    if deviant is None:
        word = "unjudged"
    elif not deviant:
        word = "compliant"
    else:
        word = "harmless" if all(harmless(thread, s) for s in shares if s) else "blamed"
    return "every" if all(shares) else "some", deviant, word


def responsibility(threads, program_causes):
    """1/k for the smallest minimal set of threads that holds the thread and meets every cause."""
    meeting = minimal(subsets(threads), lambda group: all(group & c for c in program_causes))
    return {
        thread: max((Fraction(1, len(g)) for g in meeting if thread in g), default=Fraction(0))
        for thread in threads
    }
