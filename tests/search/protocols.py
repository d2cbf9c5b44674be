"""Small random protocols with many pairings, and properties that few of their cuts satisfy."""

import random

from tests.reference.values import application, in_asp

NAMES = ("Ann", "Ben", "Cat", "Dan", "Eve")


def program(rng, names, quiet):
    """A quiet thread only passes messages, so that another can be symmetric to it."""
    statements, bound = [], []

    def value():
        return rng.choice([*bound, *bound, "red", "red", "blue", "1", rng.choice(names)])

    def peer():
        return rng.choice([*[""] * 4, "j", "j", *([] if quiet else [*names, *bound[-1:]])])

    for at in range(rng.randint(1, 3 if quiet else 5)):
        new = f"v{at}"
        kinds = ["send", "recv"] * 3 + ([] if quiet else ["event", "cell", "set", "table", "test"])
        match rng.choice(kinds):
            case "send":
                message = rng.choice([value(), value(), f"(red, {value()})", f"hash({value()})"])
                text = f"send({', '.join(filter(None, [peer(), message]))})"
            case "recv":
                pattern = rng.choice([new, new, new, "_", value(), f"(red, {new})"])
                text = f"{pattern} = recv({peer()})"
            case "event":
                text = f"event({rng.choice(['up', 'down'])}({value()}))"
            case "cell":
                text = rng.choice([f"write(cell, {value()})", f"{new} = read(cell)"])
                statements += [f"write(cell, {value()})"] * rng.randrange(2)
            case "set":
                text = rng.choice(["insert", "delete", f"{new} = contains"]) + f"(bag, {value()})"
            case "table":
                text = rng.choice(
                    [f"put(book, {value()}, {value()})", f"{new} = lookup(book, red)"]
                )
            case "test":
                text = rng.choice([f"assert {value()} != {value()}", f"{new} = new()"])
        statements.append(text)
        bound += [new] * (new in text)
    return statements


def protocol(seed):
    rng = random.Random(seed)
    names = NAMES[: rng.randint(3, 5)]
    store = {"cell": "red", "bag": ["red"], "book": {"red": "blue"}}
    threads, previous = {}, None
    for at, name in enumerate(names):
        if not (previous and rng.random() < 0.25):
            previous = program(rng, names[:3], quiet=at > 1 and rng.random() < 0.5)
        threads[name] = {"program": previous, "store": store, "norm": "same"}
    return {"constants": ["red", "blue"], "threads": threads}


def literal(rng, fact):
    """A condition that the fact satisfies."""
    name, *arguments = fact
    loose = rng.choice([0, 0, 0.3])
    terms = ["_" if rng.random() < loose else in_asp(each) for each in arguments]
    if rng.random() < 0.15:
        terms[-1] = "X"
        bound = rng.choice([">= 1", ">= 2", "= 1"])
        return f"#count {{ X : {application(name, terms)} }} {bound}"
    if name == "before" and rng.random() < 0.5:
        anchor = rng.choice(["ran(T, L)", "sent(T, L, _)", "received(T, L, _)"])
        return f"{anchor}, before(T, L, {terms[2]}, {terms[3]})"
    return application(name, terms)


def violation(rng, traces):
    """What is in one cut and not in others; or a mix of two cuts, which may be in none."""
    kinds = {fact[0] for facts in traces for fact in facts} - {"thread"}
    kinds = rng.sample(sorted(kinds), rng.randint(1, min(3, len(kinds))))
    every = list(dict.fromkeys(f for facts in traces for f in facts if f[0] in kinds))
    changing = [fact for fact in every if not all(fact in facts for facts in traces)] or every
    negation, mixed = rng.choice([0, 0.3, 0.5]), rng.random() < 0.5
    target, literals = rng.choice(traces), []
    for _ in range(rng.randint(2, 5)):
        target = rng.choice(traces) if mixed else target
        present = rng.random() >= negation
        fact = rng.choice([each for each in changing if (each in target) == present] or changing)
        text = literal(rng, fact)
        if not present:
            anchored = ", before" in text
            text = text.replace(", before", ", not before") if anchored else f"not {text}"
        literals.append(text)
    return ", ".join(literals)
