"""Families of small protocols. Each gives every author a program."""

import re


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


def collection(rng, authors):
    """A loop that takes messages until it has what it waits for."""
    server, *clients = authors
    server.store = {"bag": []}
    programs = {author: [] for author in authors}
    for _ in range(rng.choice([2, 2, 3])):
        client = rng.choice(clients)
        programs[client].append(f"send({server.name}, {rng.choice(['red', 'blue', 'pay(1)'])})")
    server.loops = 1
    body = [server.receive()]
    keep = f"insert(bag, {rng.choice([*server.variables, *server.peers, server.leaf()])})"
    enough = rng.choice(["size(bag) >= 1", "size(bag) >= 2", "blue in bag"])
    header = f"while not ({enough})"
    if rng.random() < 0.6:
        leave = server.arm(lambda: f"if {rng.choice([enough, server.condition()])}", 1, 0)
        body.append((leave[0], [*leave[1], "break"]))
        header = rng.choice([header, "loop"])
    body.insert(rng.randint(1, len(body)), rng.choice([keep, (f"if {server.test()}", [keep])]))
    body += server.local(1) if rng.random() < 0.3 else []
    server.variables, server.peers, server.loops = [], [], 0
    programs[server] = [(header, body), server.event()]
    return programs


def challenge(rng, authors):
    """Nonces that are shown, stored and echoed."""
    maker, echo = authors[:2]
    programs = {author: [] for author in authors}
    programs[maker] = [f"{maker.variable()} = new()" for _ in range(rng.choice([1, 2, 2]))]
    programs[maker] += rng.choice([maker.local, lambda _: [f"event(paid({maker.leaf()}))"]])(1)
    shown = rng.choice([maker.leaf(), f"({maker.leaf()}, {maker.leaf()})", "v1"])
    programs[maker].append(f"send({echo.name}, {shown})")
    programs[echo] = [f"{echo.variable()} = recv()", f"send({maker.name}, {echo.leaf()})"]
    programs[maker] += [f"{maker.variable()} = recv()"]
    programs[maker] += [f"assert {maker.test()}"] * rng.randint(0, 1) + [maker.event()]
    return programs


def dialogue(rng, authors):
    """Two requests, each followed by an update, an event or a reply in some order."""
    server, client = authors[:2]
    server.store = {"bag": []}
    programs = {author: [] for author in authors}
    for request in ("red", rng.choice(["blue", client.name])):
        programs[client].append(f"send({server.name}, {request})")
        programs[server].append(server.receive())
        peers = [*server.peers[-1:], *server.variables[-1:] * (request == client.name)]
        reply = server.send(rng.choice(peers or [client.name]))
        duties = rng.sample([server.update(), server.event(), reply], rng.randint(1, 3))
        programs[server] += duties
        programs[client] += [client.receive()] * (reply in duties)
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


SCENES = {exchange: 8, ledger: 5, quorum: 2, challenge: 3, dialogue: 4}
LOOPS = {service: 11, collection: 6}
