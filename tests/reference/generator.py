"""`generate(seed)` makes a small random spec that replays and usually violates."""

import random
import re

from tests.reference.blocks import read_program
from tests.reference.builder import ATOMS, FUNCTIONS, Builder, spell
from tests.reference.interpreter import Counterfactual
from tests.reference.properties import Property
from tests.reference.rules import Rules
from tests.reference.spec import Spec, listed
from tests.reference.stories import STORIES
from tests.reference.terms import has_nonce
from tests.reference.values import subterms

EXCUSE = "Need not be exact: "


def excused(spec):
    """Whether the spec's rules go beyond what pycause promises to decide exactly."""
    return spec.get("description", "").startswith(EXCUSE)


def add_domains(rng, thread):
    for name, value in thread.bound.items():
        plain = not has_nonce(value) and "Big deal" not in subterms([value])
        if plain and name not in thread.source.get("domains", {}) and rng.random() < 0.3:
            others = rng.sample([*ATOMS, "0", "1", "2", "(red, 1)"], rng.choice([0, 1, 1, 1, 2, 2]))
            thread.domain(name, [spell(value).replace('"', ""), *others])


def mutate(rng, statements):
    """One edit. It may leave a name without a meaning, so the caller checks the result."""
    statements = list(statements)
    at = rng.randrange(len(statements))
    match rng.randrange(7):
        case 0:
            del statements[at]
        case 1:
            del statements[at:]
        case 2:
            extra = ["assert red != blue", "event(audit)", "recv()", "send()", "spare = new()"]
            statements.insert(rng.choice([at, len(statements)]), rng.choice(extra))
        case 3:
            statements.insert(rng.randrange(len(statements)), statements.pop(at))
        case 4:
            statements[at] = re.sub(r"\b(red|green)\b", "blue", statements[at], count=1)
        case 5:
            statements[at] = re.sub(r"\bv\d+\b", "v1", statements[at], count=1)
        case 6:
            statements = [text for text in statements if not text.startswith("assert")]
    return statements


def reword(rng, thread, statements):
    """Changes that keep statements alike."""
    text = "\n".join(statements)
    edits = [
        (r"\bv(\d+)\b", r"w\1"),
        (r"\bself\b", thread.name),
        (r"recv\(\w*\)", "recv(Ann)"),
        (r"(?m)^recv", "_ = recv"),
        (r"(?m)^_ = ", lambda found: f"unused{found.start()} = "),
        (r"(?m)^send\((\w+), \((\w+), (\w+)\)\)$", r"send(\1, \2, \3)"),
        (r"\bmem\b", spell(thread.knows.get("mem", "red"))),
        (r"\Z", "  # as agreed" if text else ""),
    ]
    for old, new in edits:
        if rng.random() < 0.5:
            text = re.sub(old, new, text)
    return text.splitlines()


def random_norm(rng, spec, thread):
    style = rng.choices([None, "same", "none", "reworded", "mutated"], (2, 2, 1, 2, 6))[0]
    if style not in ("reworded", "mutated") or not thread.statements:
        return style if style in ("same", "none") else None
    statements = [re.sub(r"^\d+: ", "", text) for text in thread.statements]
    for _ in range(rng.randint(1, 2) if style == "mutated" else 0):
        changed = mutate(rng, statements)
        try:
            read_program(spec.scope(thread.name, thread.knows), changed)
        except KeyError:
            continue
        statements = changed or statements
    return "\n".join(reword(rng, thread, statements))


def written_log(rng, builder):
    """The log as a list or by thread, perhaps without the local actions that are implied."""
    owners = {step: re.findall(r"(\w+)\.", step) for step in builder.log}
    last = {owner: step for step in builder.log for owner in owners[step]}
    omit = rng.choice([0, 0, 0.5, 1])
    steps = [s for s in builder.log if "->" in s or s in last.values() or rng.random() >= omit]
    if rng.random() < 0.75:
        return steps
    return {name: [step for step in steps if name in owners[step]] for name in sorted(last)}


def random_property(rng, spec, number, anchor=None):
    """It prefers properties that come true late on the log."""
    steps = list(spec.log)

    def facts(length):
        return Counterfactual(spec, set(steps[:length])).run({}).facts

    spec.ordered = True
    start, middle = facts(0), facts(len(steps) // 2)
    target = facts(len(steps) - (not anchor and rng.random() < 0.25))
    for attempt in range(40):
        found = Property(rng, target, number, anchor)
        oracle = Rules("\n".join([*found.rules, f"violation :- {found.body}."]))
        too_soon = middle if attempt < 12 else start
        if rng.random() < 0.01 or (oracle.violated(target) and not oracle.violated(too_soon)):
            break
    return found


def violation_keys(rng, spec, suggested):
    """The story's own violation, or that with more conditions, or random ones, or both."""
    bodies, parts = listed(suggested or []), []
    if not bodies or rng.random() < 0.25:
        parts.append(random_property(rng, spec, 0, bodies.pop() if bodies else None))
    if rng.random() < 0.2:
        parts.append(random_property(rng, spec, 1))
    bodies += [part.body for part in parts]
    rules = [rule for part in parts for rule in part.rules]
    if rng.random() < 0.1:
        rules.append(f"violation :- {bodies.pop()}.")
    excuses = sorted({excuse for part in parts for excuse in part.excuses})
    keys = {
        "description": excuses and EXCUSE + ", ".join(excuses),
        "rules": "".join(f"{rule}\n" for rule in rules),
        "violation": bodies[0] if len(bodies) == 1 else bodies,
    }
    return {key: entry for key, entry in keys.items() if entry}


def generate(seed):
    rng = random.Random(seed)
    builder = Builder(rng)
    (story,) = rng.choices(list(STORIES), list(STORIES.values()))
    violation = story(builder)
    if rng.random() < 0.2:  # Statements that the log never reaches.
        rng.choice(builder.threads).statements += ["assert red == blue", "event(late)"]

    threads = {}
    with_domains = rng.random() < 0.25
    for thread in builder.threads:
        if with_domains:
            add_domains(rng, thread)
        program = list(thread.statements) if rng.random() < 0.2 else "\n".join(thread.statements)
        threads[thread.name] = {**thread.source, "program": program or ""}
    source = {"name": f"{story.__name__} {seed}", "constants": list(ATOMS)}
    source |= {"functions": list(FUNCTIONS), "threads": threads, "log": written_log(rng, builder)}

    spec = Spec(source)
    for thread in builder.threads:
        if norm := random_norm(rng, spec, thread):
            threads[thread.name]["norm"] = norm
    if not re.search(r"(seal|key|box|swap)\(", str(threads)):
        del source["functions"]
    return source | violation_keys(rng, spec, violation)
