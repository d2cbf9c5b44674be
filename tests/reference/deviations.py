"""Random specs in which norms are small edits of programs, and the log is a random run."""

import random
import re
from itertools import combinations

from tests.reference.authors import VALUES, Author, render
from tests.reference.blocks import statements_in
from tests.reference.edits import edited, reworded
from tests.reference.facts import UPDATES, trace_facts
from tests.reference.interpreter import Counterfactual
from tests.reference.logs import place
from tests.reference.rules import Rules
from tests.reference.scenes import LOOPS, SCENES
from tests.reference.search import Runs
from tests.reference.spec import Spec
from tests.reference.values import Fresh, TooLarge
from tests.reference.violations import Violation

MOST_STEPS = 10


def random_run(rng, spec, on_norm=()):
    """It prefers the peer that a send names, and a message that was not received before."""
    runs, steps = Runs(spec, on_norm), []

    def weight(step):
        taken = {action.source for each in steps for action in each} - {None}
        astray = len(step) == 2 and step[0].peer not in (None, step[1].thread)
        return 0.1 if astray or step[-1].source in taken else 1

    while len(steps) < MOST_STEPS and (options := list(runs.next_steps(steps))):
        weights = list(map(weight, options))
        if rng.random() > sum(weights) * 3:
            break
        steps += rng.choices(options, weights)
    return steps


def written_log(rng, steps):
    messages = [step[-1] for step in steps if step[-1].source]
    if messages and rng.random() < 0.35:
        return [f"{each.source[0]} -> {each.thread}" for each in messages]
    last = {action.thread: step for step in steps for action in step}
    log, brief = [], rng.random() < 0.4
    for step in steps:
        if source := step[-1].source:
            receiver = step[-1].thread if brief else place(step[-1])
            log.append(f"{source[0]}.{source[1]} -> {receiver}")
        elif not brief or step in last.values():
            log.append(place(step[0]))
    return log


def is_valid(head, author, program):
    """Whether each name has a meaning, and none is bound a second time."""
    threads = head["threads"] | {author.name: {"store": author.store, "program": render(program)}}
    try:
        statements = Spec(head | {"threads": threads}).threads[author.name].program
    except KeyError:
        return False
    return all(each.binds for each in statements_in(statements) if each.kind == "new")


def thread_keys(rng, head, author, program, style):
    norm = program
    for _ in range(rng.choice([1, 1, 2]) * (style == "edited")):
        tries = (edited(author, norm) for _ in range(5))
        norm = next((p for p in tries if p != norm and is_valid(head, author, p)), norm)
    if style == "edited" and rng.random() < 0.5:
        program, norm = norm, program
    if style == "reworded" or (style == "edited" and rng.random() < 0.15):
        program = reworded(author, program)
    keys = {"store": author.store, "program": render(program)}
    if style:
        keys["norm"] = style if style in ("same", "none") else render(norm) or "none"
    return {key: entry for key, entry in keys.items() if entry or key == "program"}


def protocol(rng, scene, blocks, buffered, styles):
    """A spec without a log or a property."""
    names = ["Ann", "Ben", "Cat"][: rng.choice([2, 3])]
    authors = [Author(rng, name, names, blocks, buffered) for name in names]
    programs = scene(rng, authors)
    head = {"constants": ["red", "blue"], **({"network": "buffered"} if buffered else {})}
    groups = {"Crew": {"members": names[-2:]}} if blocks else {}
    if blocks:
        head["messages"] = ["pay(amount)", "halt"]
    head["threads"] = groups | {name: {} for name in names}
    threads = {
        author.name: thread_keys(rng, head, author, programs[author], rng.choice(styles))
        for author in authors
    }
    return head | {"threads": (groups if re.search("Crew", str(threads)) else {}) | threads}


def add_domains(rng, source):
    """Gives some variables a domain that holds each value that they have on the log."""
    spec = Spec(source)
    values = {}
    for fact in Counterfactual(spec, set(spec.log)).run({}).facts:
        if fact[0] == "value":
            values.setdefault(fact[1:3], []).append(fact[3])
    for (thread, name), taken in values.items():
        if not any(isinstance(value, tuple) for value in taken) and rng.random() < 0.5:
            domain = dict.fromkeys([*map(str, taken), *rng.sample(VALUES, rng.randint(0, 2))])
            source["threads"][thread].setdefault("domains", {})[name] = list(domain)


def is_dull(spec, rules, size):
    """Whether this few steps seem to violate, even with every update of a store in place."""
    logged = zip(spec.log, Counterfactual(spec, set(spec.log)).run({}).steps, strict=True)
    updates = {step: actions for step, actions in logged if actions[0].kind in UPDATES}
    for steps in combinations(spec.log, size):
        world = Counterfactual(spec, set(steps), updates)
        trace = world.run({dummy: Fresh(f"fresh{n}") for n, dummy in enumerate(world.dummies())})
        if trace and rules.violated(rules.visible(trace.facts)):
            return True
    return False


def random_violation(rng, spec, dull):
    """One that the log violates late and, if it can be found, a run of the norms does not."""
    trace = Counterfactual(spec, set(spec.log)).run({})
    judged = [name for name, thread in spec.threads.items() if thread.norm is not None]
    runs = (random_run(rng, spec, judged), trace.steps)
    proper, prefixes = (
        [trace_facts(spec, run[:length]) for length in range(len(run) + 1)] for run in runs
    )
    others = list(dict.fromkeys(fact for facts in (*proper, *prefixes) for fact in facts))
    strict, early = rng.choice([0, 4, 6]), rng.choice([2, 2, 6])
    for attempt in range(6):
        body = Violation(rng, trace.facts, others).body
        rules = Rules(f"violation :- {body}.")
        sound = [prefixes[len(prefixes) // early], *(proper[::-1] if attempt < strict else ())]
        if (
            rules.violated(rules.visible(trace.facts))
            and not any(rules.violated(rules.visible(facts)) for facts in sound)
            and not (dull and is_dull(spec, rules, dull))
        ):
            return body
    return None


STYLES = (*["edited"] * 7, "same", "same", "reworded", "none", None)


def generate(seed, blocks=False, network=None, styles=STYLES):
    rng = random.Random(f"{seed} {blocks}")
    scenes = SCENES | LOOPS if blocks else SCENES
    (scene,) = rng.choices(list(scenes), list(scenes.values()))
    dull = rng.choice([0, 1, 1, 1, 2, 2])
    buffered = (blocks and rng.random() < 0.5) or network == "buffered"
    while True:
        source = protocol(rng, scene, blocks, buffered, styles)
        try:
            steps = random_run(rng, Spec(source))
            source["log"] = written_log(rng, steps)
            if rng.random() < 0.15:
                add_domains(rng, source)
            spec = Spec(source)
            spec.ordered = True
            kinds = {end.action.kind for ends in spec.log.values() for end in ends}
            fits = 4 <= len(spec.log) <= MOST_STEPS and kinds & {"send", "event"}
            bodies = [
                random_violation(rng, spec, dull)
                for _ in range(rng.choice([1, 1, 1, 2]) * bool(fits))
            ]
        except (TooLarge, ValueError, KeyError):
            # A log without numbers may stand for no run, and dead code may use an unbound name.
            continue
        if bodies and all(bodies):
            return source | {"violation": bodies[0] if len(bodies) == 1 else bodies}


def with_blocks(seed):
    return generate(seed, blocks=True)
