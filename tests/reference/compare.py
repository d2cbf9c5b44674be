"""Compares pycause with the brute-force reference on generated specs."""

import argparse
import sys
from collections import Counter
from itertools import combinations, product

import pycause
from benchmarks.writing import as_yaml
from tests.reference import tangles
from tests.reference.causes import solve
from tests.reference.dummies import Judge, TooLarge
from tests.reference.generator import excused, generate
from tests.reference.spec import Spec

TOTALS = ("compared", "violating", "several causes", "inexact", "skipped", "disagreeing")


def engine(source, **options):
    return pycause.solve(pycause.load_dict(source), limit=0, **options)


def family(sets):
    """Sets in one order, and with any duplicates left in."""
    return sorted(sorted(members) for members in sets)


def steps_of(causes):
    return family(cause.steps for cause in causes)


def expand(formula):
    """Every cause that a formula stands for."""
    for parts in combinations(formula.parts, formula.need):
        for members in product(*map(expand, parts)):
            yield frozenset(formula.steps).union(*members)


def exact_claims(source, answer, result, smallest):
    """(what, the reference's value, the engine's) for an answer that claims to be exact."""
    spec, causes = Spec(source), answer.actual_causes
    fewest = min(map(len, causes), default=0)
    wanted = [cause for cause in causes if len(cause) == fewest or not smallest]
    yield "actual causes", family(wanted), steps_of(result.actual_causes)
    yield "cause_count", len(causes), result.cause_count
    yield "program causes", family(set(map(spec.threads_of, wanted))), family(result.program_causes)
    sizes = [len(cause.steps) for cause in result.actual_causes]
    yield "order of causes", sorted(sizes), sizes
    for cause in result.actual_causes:
        yield "threads of a cause", sorted(spec.threads_of(cause.steps)), list(cause.threads)
        around = [
            number
            for number, lamport in enumerate(result.lamport_causes)
            if set(cause.steps) <= set(lamport.steps)
        ]
        yield "Lamport causes of a cause", around, list(cause.lamport_causes)
    found = result.threads.items()
    yield "verdicts", answer.threads, {t: (v.cause, v.deviant, v.verdict) for t, v in found}
    yield "responsibility", answer.responsibility, {t: v.responsibility for t, v in found}
    if causes:
        yield "formula", family(causes), result.formula and family(expand(result.formula))
    if not smallest:
        yield "complete", True, result.complete


def inexact_claims(source, answer, result):
    """What must hold even of an answer that admits to being inexact."""
    judge = Judge(Spec(source))
    for cause in result.actual_causes:
        yield f"dummies that refute {cause.steps}", None, judge.counterexample(set(cause.steps))
    for name, found in result.threads.items():
        cause, deviant, verdict = answer.threads[name]
        yield f"deviance of {name}", deviant, found.deviant
        if found.cause != "unknown":
            yield f"cause of {name}", cause, found.cause
        if found.verdict != "unknown":
            yield f"verdict on {name}", verdict, found.verdict
    yield f"exact ({'; '.join(result.notes)})", not excused(source), False


def difference(source, answer, result, smallest=False):
    """The first thing that the engine's result gets wrong, or None."""

    def claims():
        yield "violated", bool(answer.lamport_causes), result.violated
        yield "Lamport causes", family(answer.lamport_causes), steps_of(result.lamport_causes)
        if result.exact:
            yield from exact_claims(source, answer, result, smallest)
        else:
            yield from inexact_claims(source, answer, result)

    for what, wanted, found in claims():
        if wanted != found:
            return f"{'smallest: ' * smallest}{what}: reference {wanted}, engine {found}"
    return None


def compare(seed, totals, thorough=False, generate=generate):
    """Why the two disagree on this seed, or None. Adds the seed to the totals."""
    source = generate(seed)
    try:
        answer = solve(source, thorough)
    except TooLarge:
        totals["skipped"] += 1
        return None
    totals["compared"] += 1
    totals["violating"] += bool(answer.lamport_causes)
    totals["several causes"] += len(answer.actual_causes) > 1
    try:
        every = engine(source)
        # With one cause there is little to choose, so a sample of those will do.
        choosing = len(answer.actual_causes) > 1 or seed % 5 == 0
        fewest = engine(source, smallest=True) if choosing else None
    except Exception as error:  # A crash on one seed must not hide the others.
        return f"the engine raised {error!r}"
    totals["inexact"] += not every.exact

    def against(answer):
        reason = difference(source, answer, every)
        return reason or (fewest and difference(source, answer, fewest, smallest=True))

    try:
        reason = against(answer)
        if reason and steps_of(every.actual_causes) != family(answer.actual_causes):
            # The quick pool may have missed a counterexample.
            reason = against(solve(source, thorough=True))
    except TooLarge as error:
        return f"the reference cannot check the engine's answer: {error}"
    return reason


def disagreements(seeds, totals, thorough=False, generate=generate):
    for seed in seeds:
        if reason := compare(seed, totals, thorough, generate):
            totals["disagreeing"] += 1
            yield f"{seed}: {' '.join(reason.split())}"


def show(seed, thorough, generate):
    """Prints a spec that pycause can load, with both answers as comments."""
    source = generate(seed)
    print(as_yaml(source))

    def report(who, lamport, actual, threads):
        print(f"# {who}")
        for kind, causes in (("Lamport", lamport), ("actual", actual)):
            for cause in causes:
                print(f"#   {kind}: {' '.join(cause)}")
        for name, fields in threads.items():
            print(f"#   {name}:", *fields)

    try:
        answer = solve(source, thorough)
        threads = {t: (*v, answer.responsibility[t]) for t, v in answer.threads.items()}
        report("reference", family(answer.lamport_causes), family(answer.actual_causes), threads)
    except TooLarge as error:
        print(f"# reference: skipped, {error}")
    result = engine(source)
    report(
        f"engine: exact {result.exact} {' '.join(result.notes)}",
        steps_of(result.lamport_causes),
        steps_of(result.actual_causes),
        {t: (v.cause, v.deviant, v.verdict, v.responsibility) for t, v in result.threads.items()},
    )
    print(f"# {compare(seed, Counter(), thorough, generate) or 'no disagreement'}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.reference.compare", description=__doc__)
    parser.add_argument("start", nargs="?", type=int, default=0, help="the first seed")
    parser.add_argument("count", nargs="?", type=int, default=300, help="how many seeds")
    parser.add_argument("--show", type=int, metavar="SEED", help="print a spec and both answers")
    parser.add_argument("--thorough", action="store_true", help="try far more dummies (slow)")
    parser.add_argument(
        "--judge", nargs="*", metavar="STEP", help="with --show: judge only this set, thoroughly"
    )
    parser.add_argument("--tangles", action="store_true", help="tiny programs under dense rules")
    options = parser.parse_args()
    make = tangles.generate if options.tangles else generate
    if options.judge is not None:
        spec = None if options.show is None else Spec(make(options.show))
        if spec is None or not set(options.judge) <= set(spec.log):
            parser.error("--judge needs --show SEED and steps of that seed's log")
        dummies = Judge(spec, thorough=True).counterexample(set(options.judge))
        print("sufficient" if dummies is None else f"not sufficient, with dummies {dummies}")
    elif options.show is not None:
        show(options.show, options.thorough, make)
    else:
        totals = Counter()
        seeds = range(options.start, options.start + options.count)
        for line in disagreements(seeds, totals, options.thorough, make):
            print(line, flush=True)
        print(", ".join(f"{name} {totals[name]}" for name in TOTALS))
        sys.exit(bool(totals["disagreeing"]))


if __name__ == "__main__":
    main()
