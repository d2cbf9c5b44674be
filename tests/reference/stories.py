"""Families of random runs. Each fills a Builder and may return a violation that suits it."""

from tests.reference.builder import ATOMS, spell
from tests.reference.terms import Terms
from tests.reference.values import application

STORE_VALUES = (*ATOMS, 0, 1)


def equipped(builder):
    """A thread with some knowledge and some of each kind of store."""
    rng = builder.rng
    knows = rng.choice([None, None, ["pin"], [{"mem": "hash(red, 1)"}, "pin"], {"mem": "blue"}])
    store = {
        "cell": rng.choice(STORE_VALUES),
        "Spare": rng.choice([*STORE_VALUES, "(red, 1)"]),
        "bag": rng.sample(STORE_VALUES, rng.randint(0, 2)),
        "Book": {k: rng.choice(STORE_VALUES) for k in rng.sample(ATOMS, rng.randint(0, 2))},
    }
    return builder.thread(knows, {name: store[name] for name in store if rng.random() < 0.6})


def store_action(builder, thread):
    rng, terms = builder.rng, Terms(thread)
    name = rng.choice(list(thread.machine.store))
    state = thread.machine.store[name]
    item = terms.term(1) if terms.chance(0.3) else terms.leaf()
    if isinstance(state, list | dict) and state and terms.chance(0.4):
        item = terms.name_of(rng.choice(list(state))) or item
    result = thread.variable()
    if isinstance(state, list):
        options = [f"{verb}({name}, {item})" for verb in ("insert", "insert", "delete")]
        options.append(f"{rng.choice([result, result, 'true'])} = contains({name}, {item})")
    elif isinstance(state, dict):
        options = [f"put({name}, {item}, {terms.leaf()})", f"{result} = lookup({name}, {item})"]
    else:
        options = [f"write({name}, {item})", f"{terms.pattern(state)} = read({name})"]
    builder.act(thread, rng.choice(options))


def mark(builder, thread):
    rng, terms = builder.rng, Terms(thread)
    arguments = [terms.term(1) for _ in range(rng.choice([0, 1, 1, 1, 2]))]
    name = rng.choice(["paid", "seen"])
    builder.act(thread, f"event({application(name, arguments) if arguments else 'done'})")


def compute(builder, thread):
    terms = Terms(thread)
    text = (terms.chance(0.6) and terms.opening()) or terms.term()
    if (value := terms.value(text)) is not None:
        builder.act(thread, f"{terms.pattern(value)} = {text}")


def invent(builder, thread):
    names = [thread.variable() for _ in range(builder.rng.choice([1, 1, 2]))]
    builder.act(thread, f"{', '.join(names)} = new()")


def talk(builder, sender, receiver):
    terms = Terms(sender)
    message = terms.term()
    if terms.value(message) is not None:
        builder.send(sender, receiver, message, Terms(receiver).pattern)


def wander(builder, steps, weights):
    """Random steps. `weights` are those of sends, store actions, marks, computing and nonces."""
    rng = builder.rng
    thread = builder.threads[0]
    while len(builder.log) < steps:
        if rng.random() < 0.25:
            thread = rng.choice(builder.threads)
        if thread.variables and rng.random() < 0.25:
            Terms(thread).check()
        (action,) = rng.choices([talk, store_action, mark, compute, invent], weights)
        others = [other for other in builder.threads if other is not thread]
        if action is talk and others:
            sender, thread = thread, rng.choice(others)
            talk(builder, sender, thread)
        elif action is not talk and (action is not store_action or thread.machine.store):
            action(builder, thread)
    return thread


def finish(builder, thread):
    """Ends with a mark behind an assert; the mark alone may be the violation."""
    Terms(thread).check()
    builder.act(thread, "event(alarm)")
    return f'event("{thread.name}", _, alarm)' if builder.rng.random() < 0.7 else None


def anything(builder):
    rng = builder.rng
    for _ in range(rng.randint(2, 3)):
        equipped(builder)
    thread = wander(builder, rng.randint(4, 8), (5, 3, 2, 2, 1))
    return finish(builder, thread) if rng.random() < 0.5 else None


def bookkeeping(builder):
    """Writes that undo one another, where sufficiency is not monotone."""
    rng = builder.rng
    values = rng.sample(STORE_VALUES, 2)
    stores = {"cell": values[0], "Spare": values[0], "bag": values[:1], "Book": {"red": values[0]}}
    chosen = rng.sample(list(stores), rng.randint(1, 2))
    keeper, client = builder.thread(store={name: stores[name] for name in chosen}), builder.thread()
    items = [spell(value) for value in values]
    items += [builder.send(client, keeper, rng.choice(items)) for _ in range(rng.randint(0, 2))]
    for _ in range(rng.randint(2, 4)):
        name, item, key = rng.choice(chosen), rng.choice(items), rng.choice(["red", *items])
        change = {
            "bag": f"{rng.choice(['insert', 'delete'])}(bag, {item})",
            "Book": f"put(Book, {key}, {item})",
        }
        builder.act(keeper, change.get(name, f"write({name}, {item})"))
    queries = {"bag": f"contains(bag, {rng.choice(items)})", "Book": "lookup(Book, red)"}
    found = [builder.assign(keeper, queries.get(name, f"read({name})")) for name in chosen]
    for text in (f"{found[0]} == {spell(keeper.variables[found[0]])}", " == ".join(found)):
        if rng.random() < 0.5:
            keeper.attempt(f"assert {text}")
    return finish(builder, keeper)


def protocol(builder):
    """A secret is wrapped, passed on and opened."""
    rng = builder.rng
    first, second = equipped(builder), equipped(builder)
    invent(builder, first)
    for sender, receiver in [(first, second), (second, first)][: rng.randint(1, 2)]:
        terms = Terms(sender)
        body = rng.choice([terms.leaf(), f"({terms.leaf()}, {terms.leaf()})"])
        key = terms.leaf()
        wrapped = [
            f"enc(pk({receiver.name}), {body})",
            f"sig(sk(self), {body})",
            f"senc({key}, {body})",
            f"seal({body}, {key})",
            f"hash({body})",
        ]
        if rng.random() < 0.4:
            builder.send(sender, receiver, key)
        builder.send(sender, receiver, rng.choice(wrapped))
        compute(builder, receiver)
        if rng.random() < 0.5:
            Terms(receiver).check()
    mark(builder, receiver)
    return finish(builder, receiver) if rng.random() < 0.4 else None


def ballots(builder, judge, values):
    """Gets the values to the judge by routes that may share steps. Returns its variables."""
    rng = builder.rng
    voters = [builder.thread() for _ in range(rng.randint(min(2, len(values)), len(values)))]
    spare = 8 - len(values)
    shared = builder.assign(voters[0], values[0]) if rng.random() < 0.35 else None
    names = []
    for index, text in enumerate(values):
        voter = voters[index % len(voters)]
        if shared and text == values[0] and voter is voters[0]:
            text = shared
        elif shared and text == values[0] and spare > 1:
            text, spare = builder.send(voters[0], voter, shared), spare - 1
        elif rng.random() < 0.3 and spare > 1:
            text, spare = builder.assign(voter, text), spare - 1
        names.append(builder.send(voter, judge, text))
    return names


def gate(rng, tests):
    """A random nest of and, or and thresholds."""
    if len(tests) == 1:
        return tests[0]
    ends = sorted(rng.sample(range(1, len(tests)), rng.randint(1, len(tests) - 1)))
    parts = [gate(rng, tests[a:b]) for a, b in zip([0, *ends], [*ends, None], strict=True)]
    need, listed = rng.randint(1, max(1, len(parts) - 1)), ", ".join(parts)
    return rng.choice(
        [
            f"({' or '.join(parts)})",
            f"({' and '.join(parts)})",
            f"at_least({need}, {listed})",
            f"at_least({need}, {listed})",
            f"(count({listed}) >= {need})",
            f"(not at_least({len(parts) - need + 1}, {', '.join(f'not {p}' for p in parts)}))",
        ]
    )


def decide(builder, judge, condition):
    """The judge raises the alarm on the condition: by an assert, a variable or a branch."""
    style = builder.rng.randrange(4)
    if style == 0:
        condition = builder.assign(judge, condition) or condition
    if style != 1 or not builder.act(judge, f"event(ruled(red if {condition} else blue))"):
        judge.attempt(f"assert {condition}")
        builder.act(judge, "event(ruled(red))")
    return f'event("{judge.name}", _, ruled(red))'


def quorum(builder):
    rng = builder.rng
    judge = builder.thread()
    names = ballots(builder, judge, rng.choices(["red", "green"], [12, 1], k=rng.randint(3, 5)))
    if rng.random() < 0.2:
        for name in names:
            judge.domain(name, ["red", "green", *rng.sample(ATOMS, 1)])
    overlap = rng.sample(names, rng.choice([0, 0, 1, 2]))
    forms = rng.choice([["{} == red"], ["{} != blue"], ["{} == red", "{} != green", "{} == {}"]])
    tests = [f"({rng.choice(forms).format(n, rng.choice(names))})" for n in names + overlap]
    rng.shuffle(tests)
    violation = decide(builder, judge, gate(rng, tests))
    return violation if rng.random() < 0.85 else None


def tally(builder):
    rng = builder.rng
    judge = builder.thread()
    scale = rng.choice([[0, 1], [0, 1], [0, 1, 2], [-1, 0, 1], [1, 3]])
    votes = [rng.choice([*scale, *[scale[-1]] * 4]) for _ in range(rng.randint(3, 5))]
    names = ballots(builder, judge, [str(vote) for vote in votes])
    for name in names:
        if rng.random() < 0.93:
            judge.domain(name, scale)
    total = names[0] + "".join(rng.choice([" + "] * 6 + [" + 2 * ", " - "]) + n for n in names[1:])
    reached = Terms(judge).value(total)
    if rng.random() < 0.5:
        total = builder.assign(judge, total)
    bound = reached - rng.choice([0, 1, 1, 2, 2]) * (scale[-1] - scale[0])
    if rng.random() < 0.25:
        builder.act(judge, f"event(total({total}))")
        return f"event(_, _, total(N)), N >= {bound}"
    tests = [f"{total} >= {bound}"] * 4 + [
        f"{total} != {bound - 1}",
        f"({total}) / 2 >= {bound // 2}",
    ]
    return decide(builder, judge, f"({rng.choice(tests)})")


def census(builder):
    """A quorum that the rules count, not the program."""
    rng = builder.rng
    judge = builder.thread(store={"bag": []})
    names = ballots(builder, judge, rng.choices(["1", "2", "red"], [4, 2, 1], k=rng.randint(3, 4)))
    for name in rng.sample(names, rng.randint(0, 2)):
        builder.act(judge, f"insert(bag, {name})")
    builder.act(judge, "event(closed)")
    need = rng.randint(1, len(names))
    tests = [
        f'#count {{ L : received("Ann", L, 1) }} >= {min(need, 2)}',
        f'#count {{ L : received("Ann", L, M), M != red }} >= {need}',
        f'#count {{ M : received("Ann", _, M) }} >= {min(need, 2)}',
        f'#count {{ T : sync(T, _, "Ann", _) }} >= {min(need, 2)}',
        f'#sum {{ M, L : received("Ann", L, M) }} >= {need}',
        f'#sum {{ M, L : received("Ann", L, M) }} = {need + 1}',
        f'#count {{ M : contains("Ann", bag, M) }} {rng.choice(["= 1", "< 2", ">= 1", ">= 2"])}',
        'received("Ann", K, M), received("Ann", L, M), K < L',
        'received("Ann", _, M), received("Ann", _, N), M != N',
    ]
    anchor = ['event("Ann", _, closed)'] if rng.random() < 0.75 else []
    return ", ".join([*anchor, rng.choice(tests)])


def leaks(builder):
    """Threads that may each violate without the others."""
    rng = builder.rng
    vault = builder.thread(knows=["pin"])
    secret = rng.choice(["pin", "pin", builder.assign(vault, rng.choice(["new()", "pin"]))])
    holders = [(vault, secret)]
    for _ in range(rng.choice([2, 3, 3, 4])):
        thread = builder.thread(knows=["pin"])
        sender, name = rng.choice(holders)
        if rng.random() < 0.3:
            holders.append((thread, builder.assign(thread, "pin")))
        else:
            holders.append((thread, builder.send(sender, thread, name)))
    for thread, name in holders[1:]:
        if rng.random() < 0.25:
            Terms(thread).check()
        builder.act(thread, f"event(seen({rng.choice([name, name, name, f'({name}, red)'])}))")
    return rng.choice(
        [
            "event(T, L, seen(M)), received(T, K, M), before(T, K, T, L)",
            "event(_, _, seen(pin))" if secret == "pin" else "event(_, _, seen(_))",
            "event(_, _, seen(M)), M != red",
            'event(_, _, seen(M)), sent("Ann", _, M)',
            "event(T, _, seen(M)), event(U, _, seen(M)), T != U",
            "#count { T : event(T, _, seen(pin)) } >= 2",
            ["event(_, _, seen(pin))", "event(_, _, seen((_, red)))"],
            None,
        ]
    )


STORIES = {anything: 27, bookkeeping: 11, protocol: 9, quorum: 20, tally: 9, census: 9, leaks: 15}
