"""Each function makes a spec of size n, with its answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from math import comb

Thread = dict[str, object]


@dataclass(frozen=True)
class Case:
    spec: dict[str, object]
    causes: int
    steps: int | frozenset[int]  # In each actual cause.
    lamport_steps: int | frozenset[int]  # In each Lamport cause.
    lamport_causes: int
    verdicts: dict[str, str]  # Every thread that is not named is `usual`.
    usual: str
    responsibility: dict[str, float] = field(default_factory=dict)


def _thread(statements: Iterable[str], norm: str = "same", **more: object) -> Thread:
    return {**more, "program": "\n".join(statements) + "\n", "norm": norm}


def _spec(
    threads: dict[str, Thread], log: list[str], violation: str, **more: object
) -> dict[str, object]:
    return {**more, "threads": threads, "log": log, "violation": violation}


def chain(n: int) -> Case:
    """A value relayed through n threads, every hop in the cause."""
    relay = _thread(["x = recv()", "send(x)"])
    names = ["Mallory", *(f"Relay{at}" for at in range(1, n - 1)), "Server"]
    threads = dict.fromkeys(names, relay)
    threads["Mallory"] = _thread(["2: send(Mallory)"], "none")
    threads["Server"] = _thread(["who = recv()", "insert(admins, who)"], store={"admins": []})
    log = [f"{one}.2 -> {two}.1" for one, two in pairwise(names)]
    violation = 'contains("Server", admins, K), K != owner'
    return Case(
        _spec(threads, [*log, "Server.2"], violation),
        1,
        n,
        n,
        1,
        {"Mallory": "blamed"},
        "compliant",
    )


def busy_server(n: int) -> Case:
    """n steps in which harmless clients, then one bad one, fill the set that the property reads."""
    clients = [*(f"Client{at}" for at in range(n // 2 - 1)), "Mallory"]
    threads = dict.fromkeys(clients, _thread(["send(Server, (guest, self))"]))
    threads["Mallory"] = _thread(["send(Server, (admin, self))"], "none")
    program = [
        line for at in range(len(clients)) for line in (f"r{at} = recv()", f"insert(P, r{at})")
    ]
    threads["Server"] = _thread(program, store={"P": []})
    log = [f"{name}.1 -> Server.{2 * at + 1}" for at, name in enumerate(clients)]
    violation = 'contains("Server", "P", (admin, K)), K != owner'
    spec = _spec(threads, [*log, f"Server.{len(program)}"], violation, constants=["guest", "admin"])
    verdicts = {"Mallory": "blamed", "Server": "compliant"}
    return Case(spec, 1, 2, len(program), 1, verdicts, "exonerated")


def _quorum(n: int, vouches: str) -> Case:
    notaries, majority = [f"Notary{at}" for at in range(n)], n // 2 + 1
    notary = _thread(
        ["key = recv(User)", "send(User, sig(sk(self), (key, good)))"],
        "key = recv(User)\nsend(User, sig(sk(self), (key, bad)))\n",
    )
    threads = dict.fromkeys(notaries, notary)
    threads["Adversary"] = _thread(["send(User, pk(Adversary))"], "none")
    votes = ", ".join(f"l{at} {vouches}" for at in range(n))
    threads["User"] = _thread(
        [
            "key = recv()",
            *(f"send({name}, key)" for name in notaries),
            *(f"sig(sk({name}), (key, l{at})) = recv({name})" for at, name in enumerate(notaries)),
            f"assert at_least({majority}, {votes})",
            "event(trusted(key))",
        ]
    )
    log = [
        "Adversary.1 -> User.1",
        *(f"User.{at + 2} -> {name}.1" for at, name in enumerate(notaries)),
        *(f"{name}.2 -> User.{n + at + 2}" for at, name in enumerate(notaries)),
        f"User.{2 * n + 2}",
    ]
    violation = 'event("User", _, trusted(pk("Adversary")))'
    spec = _spec(threads, log, violation, constants=["good", "bad"])
    return Case(
        spec, comb(n, majority), 2 * majority + 2, len(log), 1, {"User": "compliant"}, "blamed"
    )


def quorum(n: int) -> Case:
    """A majority of n notaries, counted with `==`."""
    return _quorum(n, "== good")


def quorum_unequal(n: int) -> Case:
    """The same, counted with `!=`."""
    return _quorum(n, "!= bad")


def tally(n: int) -> Case:
    """A sum of n ballots, each 0 or 1 even when erased."""
    majority, ballots = n // 2 + 1, [f"b{at}" for at in range(n)]
    threads = dict.fromkeys((f"Voter{at}" for at in range(n)), _thread(["send(Teller, 1)"]))
    program = [f"{ballot} = recv()" for ballot in ballots]
    program += [f"total = {' + '.join(ballots)}", f"assert total >= {majority}", "event(carried)"]
    threads["Teller"] = _thread(program, domains={ballot: [0, 1] for ballot in ballots})
    log = [*(f"Voter{at}.1 -> Teller.{at + 1}" for at in range(n)), f"Teller.{n + 2}"]
    spec = _spec(threads, log, 'event("Teller", _, carried)')
    return Case(spec, comb(n, majority), majority + 2, n + 2, 1, {}, "compliant")


def wide(n: int) -> Case:
    """A nested message of n separately computed fields, and a rule that digs out the innermost."""
    message = "f0"
    for at in range(1, n):
        message = f"(f{at}, {message})"
    program = ["f0 = secret", *(f"f{at} = {at}" for at in range(1, n)), f"send(Eve, {message})"]
    threads = {"Sender": _thread(program, "none", knows=["secret"]), "Eve": _thread(["m = recv()"])}
    rules = (
        'sees(M) :- received("Eve", _, M).\nsees(X) :- sees((X, _)).\nsees(X) :- sees((_, X)).\n'
    )
    spec = _spec(threads, [f"Sender.{n + 1} -> Eve.1"], "sees(secret)", rules=rules)
    return Case(spec, 1, 2, n + 1, 1, {"Sender": "blamed"}, "compliant")


def doubling(n: int) -> Case:
    """`x = hash(x, x)` n times in two threads, then compared."""
    doublings = [f"x{at + 1} = hash(x{at}, x{at})" for at in range(n)]
    door = [
        "x0 = new()",
        "send(Thief, x0)",
        *doublings,
        "y = recv()",
        f"assert y == x{n}",
        "event(opened)",
    ]
    threads = {
        "Door": _thread(door),
        "Thief": _thread(["x0 = recv()", *doublings, f"send(x{n})"], "none"),
    }
    log = ["Door.2 -> Thief.1", f"Thief.{n + 2} -> Door.{n + 3}", f"Door.{n + 4}"]
    spec = _spec(threads, log, 'event("Door", _, opened)')
    return Case(spec, 1, 2 * n + 3, 2 * n + 4, 1, {"Thief": "blamed"}, "compliant")


def register(n: int) -> Case:
    """n writes to one cell, each read back."""
    rounds = (
        (f"write(cell, {at})", f"v{at} = read(cell)", f"assert v{at} == {at}")
        for at in range(1, n + 1)
    )
    program = [*(line for each in rounds for line in each), "event(done)"]
    threads = {"Register": _thread(program, store={"cell": 0})}
    spec = _spec(threads, [f"Register.{2 * n + 1}"], 'event("Register", _, done)')
    return Case(spec, 1, 2 * n + 1, 2 * n + 1, 1, {}, "compliant")


def leaks(n: int) -> Case:
    """n independent threads, each of which violates alone."""
    names = [f"Insider{at}" for at in range(n)]
    threads = dict.fromkeys(
        names, _thread(["k = key", "event(published(k))"], "none", knows=["key"])
    )
    spec = _spec(threads, [f"{name}.2" for name in names], "event(_, _, published(key))")
    return Case(spec, n, 2, 2, n, {}, "blamed")


def growing_prefix(n: int) -> Case:
    """A server in a loop hands its key to n clients in turn, and any of them violates alone."""
    threads = {
        "Client": _thread(["k = recv()", "event(published(k))"], "k = recv()", members=n),
        "Server": _thread(["loop:", "  send(key)"], knows=["key"]),
    }
    log = [f"Server -> Client{at + 1}" for at in range(n)]
    spec = _spec(threads, log, "event(_, _, published(key))")
    sizes = frozenset(range(2, min(n, 1000) + 2))
    return Case(spec, n, 2, sizes, n, {"Server": "compliant"}, "blamed")


def takings(n: int) -> Case:
    """A server in a loop adds n payments of all sizes to a cell, and the total needs them all."""
    amounts = [1 + at * 7 % 50 for at in range(n)]
    server = ["loop:", "  (pay, x) = recv()", "  write(total, total + x)"]
    server += [f"  if total >= {sum(amounts)}:", "    event(full)"]
    threads = {
        "Client": _thread([f"send((pay, {each}))" for each in amounts], "none"),
        "Server": _thread(server, store={"total": 0}),
    }
    spec = _spec(threads, ["Client -> Server"] * n, "event(_, _, full)", constants=["pay"])
    return Case(spec, 1, 2 * n + 1, 2 * n + 1, 1, {"Client": "blamed"}, "compliant")


def two_quorums(n: int) -> Case:
    """Two nodes commit on the votes of n validators, of whom nearly half vote for both."""
    quorum, honest = n - (n - 1) // 3, (n + 3) // 4
    double = [f"Double{at}" for at in range(n - 2 * honest)]
    threads = {name: _thread(["send(self)", "send(self)"], "send(self)") for name in double}
    log = []
    for line, node in enumerate(("East", "West"), 1):
        own = [f"{node}Voter{at}" for at in range(honest)]
        threads |= {name: _thread([f"{line}: send(self)"]) for name in own}
        voters = list(enumerate([*double, *own], 1))
        votes = ", ".join(f"v{at} == {name}" for at, name in voters)
        receives = [f"v{at} = recv()" for at, _ in voters]
        threads[node] = _thread([*receives, f"assert at_least({quorum}, {votes})", "event(done)"])
        log += [
            *(f"{name}.{line} -> {node}.{at}" for at, name in voters),
            f"{node}.{len(voters) + 1}",
        ]
    spec = _spec(threads, log, 'event("East", _, done), event("West", _, done)')
    causes, share = comb(n - honest, quorum) ** 2, 1 / (n - honest - quorum + 1)
    verdicts = dict.fromkeys(double, "blamed")
    return Case(
        spec, causes, 2 * quorum + 2, len(log), 1, verdicts, "compliant", {"Double0": share}
    )


FAMILIES: dict[str, Callable[[int], Case]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        chain,
        busy_server,
        quorum,
        quorum_unequal,
        tally,
        wide,
        doubling,
        register,
        leaks,
        growing_prefix,
        takings,
        two_quorums,
    )
}


def mistakes(case: Case, answer: dict[str, object], limit: int) -> list[str]:
    """Where the JSON of `pycause solve --limit LIMIT` departs from the closed form."""
    causes, lamport, threads = (
        answer[key] for key in ("actual_causes", "lamport_causes", "threads")
    )
    assert isinstance(causes, list) and isinstance(lamport, list) and isinstance(threads, dict)

    def as_set(sizes: int | frozenset[int]) -> frozenset[int]:
        return frozenset([sizes]) if isinstance(sizes, int) else sizes

    comparisons = {
        "exact": (answer["exact"], True),
        "cause_count": (answer["cause_count"], case.causes),
        "distinct causes": (
            len({tuple(c["steps"]) for c in causes}),
            min(case.causes, limit or case.causes),
        ),
        "steps in a cause": ({len(cause["steps"]) for cause in causes}, as_set(case.steps)),
        "Lamport causes": (len(lamport), min(case.lamport_causes, limit or case.lamport_causes)),
        "steps in a Lamport cause": (
            {len(cause["steps"]) for cause in lamport},
            as_set(case.lamport_steps),
        ),
        "firm_cause_count": (answer["firm_cause_count"], case.causes),
        "responsibility": (
            {name: threads[name]["responsibility"] for name in case.responsibility},
            case.responsibility,
        ),
        "wrong verdicts": (
            [
                name
                for name in {*threads, *case.verdicts}
                if threads[name]["verdict"] != case.verdicts.get(name, case.usual)
            ],
            [],
        ),
    }
    return [
        f"{what}: {got}, not {wanted}"
        for what, (got, wanted) in comparisons.items()
        if got != wanted
    ]
