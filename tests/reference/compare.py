"""Compares pycause with the brute-force reference on generated specs."""

import argparse
import sys
from collections import Counter
from itertools import combinations, product

import pycause
from benchmarks.writing import as_yaml
from tests.reference import deviations, tangles
from tests.reference.blame import Undecided
from tests.reference.causes import solve
from tests.reference.dummies import Judge, TooLarge
from tests.reference.generator import excused, generate
from tests.reference.spec import Spec

GENERATORS = {
    "stories": generate,
    "tangles": tangles.generate,
    "deviations": deviations.generate,
    "blocks": deviations.with_blocks,
}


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
    yield "roles", answer.roles, {t: (v.cause, v.deviant) for t, v in result.threads.items()}
    firm = answer.firm_causes
    wanted = [cause for cause in firm if len(cause) == min(map(len, firm)) or not smallest]
    yield "firm causes", family(wanted), steps_of(result.firm_causes)
    yield "firm_cause_count", len(firm), result.firm_cause_count
    if causes:
        yield "formula", family(causes), result.formula and family(expand(result.formula))
    if not smallest:
        yield "complete", True, result.complete


def gave_up(result):
    """Whether the engine's search for the ground of necessity ran out of states."""
    return any("fixed number of states" in note for note in result.notes)


def blame_claims(answer, result):
    """An inexact answer may leave any verdict unknown, and so may an unfinished search."""
    try:
        blame = answer.blame
    except Undecided as doubt:
        for name, found in result.threads.items() if result.exact else ():
            acted = any(each.ground == "act" for each in found.grounds)
            yield f"{name} blamed for an act", name in doubt.actors, acted
        return
    settled = result.exact and not gave_up(result)
    if result.exact and gave_up(result):
        yield (
            "grounds before the search",
            set(),
            set().union(*blame.grounds.values()) - {"necessity"},
        )
    for name, found in result.threads.items():
        if settled or found.verdict != "unknown":
            yield f"verdict on {name}", blame.verdict(name), found.verdict
        if settled:
            grounds = sorted({each.ground for each in found.grounds})
            yield f"grounds against {name}", sorted(blame.grounds[name]), grounds
    if settled and result.violated and not blame.unknown:
        shares = {name: found.responsibility for name, found in result.threads.items()}
        yield "responsibility", blame.responsibility, shares
        yield "blamed sets", family(blame.blamed_sets), family(result.blamed_sets)


def inexact_claims(source, answer, result):
    """What must hold even of an answer that admits to being inexact."""
    judge = Judge(Spec(source))
    for cause in result.actual_causes:
        yield f"dummies that refute {cause.steps}", None, judge.counterexample(set(cause.steps))
    for cause in result.firm_causes:
        yield f"{cause.steps} is firm", True, answer.is_firmly_sufficient(frozenset(cause.steps))
    for name, found in result.threads.items():
        cause, deviant = answer.roles[name]
        yield f"deviance of {name}", deviant, found.deviant
        if found.cause != "unknown":
            yield f"cause of {name}", cause, found.cause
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
        yield from blame_claims(answer, result)

    for what, wanted, found in claims():
        if wanted != found:
            return f"{'smallest: ' * smallest}{what}: reference {wanted}, engine {found}"
    return None


def traits(answer):
    """What makes a spec worth comparing."""
    spec = answer.spec
    ends = [end for step in set().union(*answer.lamport_causes) for end in spec.log[step]]
    checks = [check for end in ends for check in end.checks]
    rounds = Counter(id(check.test) for check in checks)
    found = {
        "compared": True,
        "violating": bool(answer.lamport_causes),
        "several causes": len(answer.actual_causes) > 1,
        "firm differs": answer.firm_causes != answer.actual_causes,
        "buffered": spec.buffered,
        "several rounds": any(count > 1 for count in rounds.values()),
        "failed tests": not all(check.passed for check in checks),
    }
    try:
        grounds = sorted(set().union(*answer.blame.grounds.values()))
        grounds += ["unknown"] * bool(answer.blame.unknown)
    except Undecided:
        grounds = ["verdicts left open"]
    return [name for name in found if found[name]] + grounds


def compare(source, totals, thorough=False, sample=False):
    """Why the two disagree on this spec, or None. Adds the spec to the totals."""
    try:
        answer = solve(source, thorough)
        totals.update(traits(answer))
    except TooLarge:
        totals["skipped"] += 1
        return None
    try:
        every = engine(source)
        # With one cause there is little to choose, so a sample of those will do.
        choosing = len(answer.actual_causes) > 1 or sample
        fewest = engine(source, smallest=True) if choosing else None
    except Exception as error:  # A crash on one seed must not hide the others.
        return f"the engine raised {error!r}"
    totals["inexact"] += not every.exact
    totals["search unfinished"] += gave_up(every)

    def against(answer):
        reason = difference(source, answer, every)
        return reason or (fewest and difference(source, answer, fewest, smallest=True))

    try:
        reason = against(answer)
        causes = steps_of(every.actual_causes), steps_of(every.firm_causes)
        if reason and causes != (family(answer.actual_causes), family(answer.firm_causes)):
            # The quick pool may have missed a counterexample.
            reason = against(solve(source, thorough=True))
    except TooLarge as error:
        return f"the reference cannot check the engine's answer: {error}"
    return reason


def disagreements(seeds, totals, thorough=False, generate=generate):
    for seed in seeds:
        if reason := compare(generate(seed), totals, thorough, seed % 5 == 0):
            totals["disagreeing"] += 1
            yield f"{seed}: {' '.join(reason.split())}"


def show(source, thorough=False):
    """Prints a spec that pycause can load, with both answers as comments."""
    print(as_yaml(source))

    def report(who, found, as_family):
        print(f"# {who}")
        for kind in ("lamport", "actual", "firm"):
            for cause in as_family(getattr(found, f"{kind}_causes")):
                print(f"#   {kind}: {' '.join(cause)}")

    try:
        answer = solve(source, thorough)
        report("reference", answer, family)
        for name, fields in answer.threads.items():
            print(f"#   {name}:", *fields, *sorted(answer.blame.grounds[name]))
    except (TooLarge, Undecided) as error:
        print(f"# reference: {error}")
    result = engine(source)
    report(f"engine: exact {result.exact} {' '.join(result.notes)}", result, steps_of)
    for name, found in result.threads.items():
        grounds = [f"{each.ground} ({each.text})" for each in found.grounds]
        print(f"#   {name}:", found.cause, found.deviant, found.verdict, *grounds)
    print(f"# {compare(source, Counter(), thorough, True) or 'no disagreement'}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.reference.compare", description=__doc__)
    parser.add_argument("start", nargs="?", type=int, default=0, help="the first seed")
    parser.add_argument("count", nargs="?", type=int, default=300, help="how many seeds")
    parser.add_argument("--show", type=int, metavar="SEED", help="print a spec and both answers")
    parser.add_argument("--thorough", action="store_true", help="try far more dummies (slow)")
    parser.add_argument(
        "--judge", nargs="*", metavar="STEP", help="with --show: judge only this set, thoroughly"
    )
    parser.add_argument("--specs", choices=GENERATORS, default="stories", help="the generator")
    options = parser.parse_args()
    make = GENERATORS[options.specs]
    if options.judge is not None:
        spec = None if options.show is None else Spec(make(options.show))
        if spec is None or not set(options.judge) <= set(spec.log):
            parser.error("--judge needs --show SEED and steps of that seed's log")
        dummies = Judge(spec, thorough=True).counterexample(set(options.judge))
        print("sufficient" if dummies is None else f"not sufficient, with dummies {dummies}")
    elif options.show is not None:
        show(make(options.show), options.thorough)
    else:
        totals = Counter(dict.fromkeys(("disagreeing", "inexact", "skipped"), 0))
        seeds = range(options.start, options.start + options.count)
        for line in disagreements(seeds, totals, options.thorough, make):
            print(line, flush=True)
        print(", ".join(f"{name} {count}" for name, count in totals.most_common()))
        sys.exit(bool(totals["disagreeing"]))


if __name__ == "__main__":
    main()
