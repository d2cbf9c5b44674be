"""Each function makes a search of size n, with its answer: `norms`, or `solve` without a log."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

SPECS = Path(__file__).parent.parent / "specs"


class Search(NamedTuple):
    spec: dict[str, Any]
    necessity: str | None = None  # What `norms` says. Without it, `solve` looks for an attack.
    blamed: tuple[str, ...] = ()

    @property
    def command(self) -> str:
        return "norms" if self.necessity else "solve"

    def mistakes(self, answer: dict[str, Any]) -> list[str]:
        if self.necessity:
            return [f"necessity {answer['necessity']}"] * (answer["necessity"] != self.necessity)
        blamed = sorted(n for n, each in answer["threads"].items() if each["verdict"] == "blamed")
        return [f"blamed {blamed}"] * (blamed != sorted(self.blamed))


def _lines(*lines: str) -> str:
    return "\n".join(lines) + "\n"


def _thread(*lines: str, **more: object) -> dict[str, object]:
    return {**more, "program": _lines(*lines), "norm": "same"}


def _bundled(name: str) -> dict[str, Any]:
    text = (SPECS / f"{name}.yaml").read_text("utf-8")
    spec: dict[str, Any] = yaml.load(text, yaml.BaseLoader)  # So that `yes` stays text.
    del spec["log"]
    return spec


_TURN = (
    "send(Server, acquire(self))",
    "grant(self) = recv(Server)",
    "write(inside, true)",
    "write(inside, false)",
    "send(Server, release(self))",
)


def _lock(n: int, *client: str, **more: object) -> dict[str, Any]:
    server = _thread(
        "loop:",
        "  request = recv()",
        "  match request:",
        "    case acquire(client) if holder == nobody:",
        "      write(holder, client)",
        "      send(client, grant(client))",
        "    case release(client) if holder == client:",
        "      write(holder, nobody)",
        store={"holder": "nobody"},
    )
    return {
        "constants": ["nobody"],
        "messages": ["acquire(client)", "grant(client)", "release(client)"],
        "threads": {
            "Client": _thread(*client, members=n, store={"inside": "false"}),
            "Server": server,
        },
        "violation": "stored(A, inside, true), stored(B, inside, true), A != B",
        **more,
    }


def lock_norms(n: int) -> Search:
    """A lock server, and n clients that come back for ever."""
    return Search(_lock(n, "loop:", *(f"  {line}" for line in _TURN)), "holds")


def lock_buffered(n: int) -> Search:
    """The same on a buffered network, with one turn each."""
    return Search(_lock(n, *_TURN, network="buffered"), "holds")


def lock_overlap(n: int) -> Search:
    """Clients that come back for ever, under a property that counts their entries and exits."""
    turn = [*_TURN[:2], "event(enter(lock))", "event(leave(lock))", _TURN[-1]]
    spec = _lock(n, "loop:", *(f"  {line}" for line in turn), violation="overlap(_, _, _)")
    return Search(spec | {"constants": ["nobody", "lock"]}, "holds")


def _vote(n: int) -> dict[str, Any]:
    validator = _thread(
        "loop:",
        "  message = recv(peer)",
        "  match message:",
        "    case propose(block) if not voted:",
        "      write(voted, true)",
        "      send(V, vote(block))",
        "    case vote(block):",
        "      insert(votes, (block, peer))",
        f"      if size(votes, (block, _)) >= {2 * n // 3 + 1}:",
        "        event(decide(block))",
        members=n,
        store={"voted": "false", "votes": []},
    )
    proposer = _thread("send(V, propose(red))", "send(V, propose(blue))")
    return {
        "network": "buffered",
        "constants": ["red", "blue"],
        "messages": ["propose(block)", "vote(block)"],
        "threads": {"Proposer": proposer, "V": validator},
        "violation": "event(_, _, decide(A)), event(_, _, decide(B)), A != B",
    }


def vote_norms(n: int) -> Search:
    """One round in which n validators vote on two blocks, each to all, on a buffered network."""
    return Search(_vote(n), "holds")


def vote_attack(n: int) -> Search:
    """The same, with just enough validators that vote for both."""
    spec = _vote(n)
    faulty = tuple(f"V{at + 1}" for at in range(2 * (2 * n // 3 + 1) - n))
    honest = spec["threads"]["V"]
    honest["norm"] = honest["program"]
    for name in faulty:
        spec["threads"][name] = {"program": honest["program"].replace(" if not voted", "")}
    return Search(spec, blamed=faulty)


def two_phase_vote(n: int) -> Search:
    """The same with a second vote, for which a quorum of the first is needed."""
    spec, quorum = _vote(n), 2 * n // 3 + 1
    validator = spec["threads"]["V"]
    validator["store"] |= {"confirmed": "false", "confirmations": []}
    validator["program"] = validator["program"].replace(
        "        event(decide(block))\n",
        _lines(
            "        if not confirmed:",
            "          write(confirmed, true)",
            "          send(V, confirm(block))",
            "    case confirm(block):",
            "      insert(confirmations, (block, peer))",
            f"      if size(confirmations, (block, _)) >= {quorum}:",
            "        event(decide(block))",
        ),
    )
    spec["messages"].append("confirm(block)")
    return Search(spec, "holds")


def _relays(n: int) -> dict[str, Any]:
    """Two sides hear from n - 1 validators each, through a thread for each message."""
    names = [f"V{at + 1}" for at in range(n)]
    sides = {"a": names[:-1], "b": names[1:]}
    turns = [
        line
        for at in (1, 2)
        for line in (
            f"block{at} = recv()",
            f"vote{at} = block{at} if locked == nil or locked == block{at} else nil",
            f"write(locked, block{at} if locked == nil else locked)",
            f"send(sig(sk(self), vote{at}))",
        )
    ]
    threads = {name: _thread(*turns, store={"locked": "nil"}) for name in names}
    threads["Proposer"] = _thread(*(f"send({name}, a)" for name in names))
    for block, side in sides.items():
        node = f"Node_{block}"
        for name in side:
            threads[f"Relay_{name}_{block}"] = _thread(f"m = recv({name})", f"send({node}, m)")
        signed = " and ".join(f"m{name} == sig(sk({name}), {block})" for name in side)
        receives = (f"m{name} = recv()" for name in side)
        threads[node] = _thread(*receives, f"assert {signed}", f"event(commit({block}))")
    return {
        "constants": ["a", "b", "nil"],
        "threads": threads,
        "violation": "event(_, _, commit(X)), event(_, _, commit(Y)), X != Y",
    }


def relay_norms(n: int) -> Search:
    """Validators that sign whatever they get, under any pairing. Only one block is proposed."""
    return Search(_relays(n), "holds")


SEARCHES: dict[str, Callable[[int], Search]] = {
    each.__name__.replace("_", "-"): each
    for each in (
        lock_norms,
        lock_buffered,
        lock_overlap,
        vote_norms,
        vote_attack,
        two_phase_vote,
        relay_norms,
    )
}

# Whom the attack on each of these bundled specs blames.
_BLAMED = {
    "notaries": ("Adversary", "Notary1", "Notary2", "Notary3"),
    "notaries-full": ("Adversary", "Notary1", "Notary2", "Notary3"),
    "needham-schroeder": ("Eve",),
    "mutual-exclusion": ("Lock",),
    "sealed-bid": ("Auctioneer", "Rival"),
    "two-phase-commit": ("Coordinator",),
}


def search_of(name: str, size: str) -> Search | None:
    """Also `norms:SPEC` and `attack:SPEC`, for those bundled specs."""
    if name == "norms":
        return Search(_bundled(size), "holds")
    if name == "attack":
        return Search(_bundled(size), blamed=_BLAMED[size])
    return SEARCHES[name](int(size)) if name in SEARCHES else None


ON_BUNDLED = [f"{question}:{name}" for question in ("norms", "attack") for name in _BLAMED]
