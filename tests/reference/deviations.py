"""Random specs in which norms are small edits of programs, and the log is a random run."""

import random
import re
from itertools import combinations

from tests.reference.authors import Author, render
from tests.reference.blocks import statements_in
from tests.reference.edits import edited, reworded
from tests.reference.facts import UPDATES, trace_facts
from tests.reference.interpreter import Counterfactual
from tests.reference.logs import place
from tests.reference.rules import Rules
from tests.reference.search import Runs
from tests.reference.spec import Spec
from tests.reference.values import Fresh, TooLarge
from tests.reference.violations import Violation

MOST_STEPS = 10


def exchange(rng, authors):
    """Messages that fit one another, with local statements between."""
    programs = {author: [] for author in authors}
    sender = rng.choice(authors)
    for _ in range(rng.choice([1, 2, 2, 3])):
        receiver = rng.choice([author for author in authors if author is not sender])
        if rng.random() < 0.4:
            programs[sender] += sender.local()
        programs[sender].append(sender.send(receiver.name))
        programs[receiver].append(receiver.receive(sender.name))
        for _ in range(rng.choice([0, 1, 1, 2])):
            programs[receiver] += receiver.local()
        sender = receiver if rng.random() < 0.5 else rng.choice(authors)
    for author in (receiver, rng.choice(authors)):
        programs[author] += [author.event()] * (rng.random() < 0.6)
    return programs


def ledger(rng, authors):
    """Updates that undo one another, and then an action that depends on the store."""
    keeper, *clients = authors
    name = rng.choice(["cell", "cell", "bag", "bag", "book"])
    keeper.store = {
        name: {"cell": "red", "bag": rng.choice([[], ["red"]]), "book": {"red": "red"}}[name]
    }
    programs = {author: [] for author in authors}
    for _ in range(rng.choice([2, 3, 3, 4])):
        if rng.random() < 0.45:
            client = rng.choice(clients)
            programs[client].append(f"send({keeper.name}, {rng.choice(['red', 'red', 'blue'])})")
            programs[keeper].append(keeper.receive(client.name))
        update = re.sub(r"\b[12]\b", "red", keeper.update())
        programs[keeper] += keeper.local(1) if rng.random() < 0.2 else [update]
    # A test that holds at the start is the one that erasing every update would pass.
    initial = "red" in keeper.store[name]
    read, test = {
        "cell": ("read(cell)", "cell == red"),
        "bag": ("contains(bag, red)", f"red {'in' if initial else 'not in'} bag"),
        "book": ("lookup(book, red)", "book[red] == red"),
    }[name]
    if keeper.blocks:
        guard = rng.choice([test, keeper.store_test()])
        programs[keeper] += [(f"if {guard}", [keeper.event()])]
    else:
        value = str(initial).lower() if name == "bag" else "red"
        guard = [f"seen = {read}", f"assert seen == {value}"]
        programs[keeper] += [*(guard if rng.random() < 0.7 else keeper.query()), keeper.event()]
    return programs


def quorum(rng, authors):
    """A test that several messages can each pass."""
    judge, *voters = authors
    programs = {author: [] for author in authors}
    tests = []
    for _ in range(rng.choice([2, 3])):
        voter, vote = rng.choice(voters), rng.choice(["red", "red", "red", "blue"])
        programs[voter] += voter.local(1) if rng.random() < 0.2 else []
        programs[voter].append(f"send({judge.name}, {vote})")
        programs[judge].append(f"{judge.variable()} = recv()")
        tests.append(f"{judge.variables[-1]} {rng.choice(['== red', '!= blue'])}")
    test = rng.choice([" or ".join(tests), f"at_least(2, {', '.join(tests)})"])
    guards = [[f"assert {test}"]]
    if judge.blocks:
        guards = [[(f"if not ({test})", ["stop"])], [(f"if {test}", [judge.event()])]]
    programs[judge] += [*rng.choice(guards), judge.event()]
    return programs


def service(rng, authors):
    """A loop that serves the others."""
    server, *clients = authors
    programs = {server: server.local(0) if rng.random() < 0.2 else []}
    if server.buffered and rng.random() < 0.15:
        programs[server].append(server.send("Crew"))
    programs[server] += [*server.server(), *server.local(1), server.event()]
    for client in clients:
        programs[client] = [client.send(server.name) for _ in range(rng.choice([1, 2, 2]))]
        if rng.random() < 0.3:
            programs[client] += [client.receive(server.name), *client.local(1)]
    return programs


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


def protocol(rng, scene, blocks, network, styles):
    """A spec without a log or a property."""
    names = ["Ann", "Ben", "Cat"][: rng.choice([2, 3])]
    buffered = (blocks and rng.random() < 0.5) or network == "buffered"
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
    strict = rng.choice([0, 4, 6])
    for attempt in range(6):
        body = Violation(rng, trace.facts, others).body
        rules = Rules(f"violation :- {body}.")
        sound = [prefixes[len(prefixes) // 2], *(proper[::-1] if attempt < strict else ())]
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
    (scene,) = rng.choices([exchange, ledger, quorum, service], (8, 5, 2, 12 * blocks))
    dull = rng.choice([0, 1, 1, 1, 2, 2])
    while True:
        source = protocol(rng, scene, blocks, network, styles)
        try:
            steps = random_run(rng, Spec(source))
            source["log"] = written_log(rng, steps)
            spec = Spec(source)
            spec.ordered = True
            kinds = {end.action.kind for ends in spec.log.values() for end in ends}
            fits = 4 <= len(spec.log) <= MOST_STEPS and kinds & {"send", "event"}
            bodies = [
                random_violation(rng, spec, dull)
                for _ in range(rng.choice([1, 1, 1, 2]) * bool(fits))
            ]
        except (TooLarge, ValueError):  # A log without numbers may stand for no run.
            continue
        if bodies and all(bodies):
            return source | {"violation": bodies[0] if len(bodies) == 1 else bodies}


def with_blocks(seed):
    return generate(seed, blocks=True)
