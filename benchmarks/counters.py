"""Incidents whose norms keep counters in cells."""

from __future__ import annotations

import random
from dataclasses import dataclass

from benchmarks.incidents import Incident, Recorder

_ELECTIONS = """\
name: two leaders in one term
messages: [timeout, ask(term), vote(term), leads(term)]
threads:
  Node:
    members: 5
    store: {term: 0, tally: 0}
    norm: |
      loop:
        message = recv(peer)
        match message:
          case timeout:
            write(term, term + 1)
            write(tally, 1)
            send(Node, ask(term))
          case ask(t) if t > term:
            write(term, t)
            write(tally, 0)
            send(peer, vote(t))
          case vote(t) if t == term and tally > 0:
            write(tally, tally + 1)
            if tally == 3:
              event(leads(term))
violation: event(A, _, leads(T)), event(B, _, leads(T)), A != B
"""


@dataclass
class _Node:
    term: int = 0
    tally: int = 0


def elections(terms: int, seed: int = 0) -> Incident:
    """Terms with one candidate each. In the last there are two, and one voter forgets its vote."""
    chance, recorder = random.Random(seed), Recorder()
    nodes = {f"Node{number}": _Node() for number in range(1, 6)}

    def stand(name: str, voters: list[str]) -> None:
        own = nodes[name]
        own.term, own.tally = own.term + 1, 1
        recorder.local(name, "recv", {"type": "timeout"})
        asked = {to: recorder.send(name, to, {"type": "ask", "term": own.term}) for to in nodes}
        for voter in voters:
            recorder.deliver(asked[voter])
            if own.term > nodes[voter].term:
                nodes[voter] = _Node(own.term)
                recorder.deliver(recorder.send(voter, name, {"type": "vote", "term": own.term}))
                own.tally += 1
                if own.tally == 3:
                    recorder.local(name, "event", {"type": "leads", "term": own.term})

    for _ in range(terms - 1):
        candidate, *voters = chance.sample(sorted(nodes), 5)
        stand(candidate, voters)
    one, other, forgetful, left, right = chance.sample(sorted(nodes), 5)
    stand(one, [forgetful, left])
    nodes[forgetful] = _Node()
    stand(other, [forgetful, right])
    return Incident(_ELECTIONS, recorder.records, frozenset([forgetful]), 1)


_TICKETS = """\
name: one ticket for two clients
messages: [go, next, ticket(number), holds(number)]
threads:
  Desk:
    store: {last: 0}
    norm: |
      loop:
        next = recv(peer)
        write(last, last + 1)
        send(peer, ticket(last))
  Client:
    members: 2
    norm: |
      loop:
        message = recv()
        match message:
          case go:
            send(Desk, next)
          case ticket(number):
            event(holds(number))
violation: event(A, _, holds(N)), event(B, _, holds(N)), A != B
"""


def tickets(count: int) -> Incident:
    """Two clients draw numbers in turn. The desk gives the last but one twice."""
    recorder = Recorder()
    for turn in range(1, count + 1):
        client, number = f"Client{turn % 2 + 1}", min(turn, count - 1)
        recorder.local(client, "recv", {"type": "go"})
        recorder.deliver(recorder.send(client, "Desk", {"type": "next"}))
        recorder.deliver(recorder.send("Desk", client, {"type": "ticket", "number": number}))
        recorder.local(client, "event", {"type": "holds", "number": number})
    return Incident(_TICKETS, recorder.records, frozenset(["Desk"]), 1)


_TILL = """\
name: a till that holds too much
messages: [pay(amount), close, over]
threads:
  Till:
    store: {total: 0}
    norm: |
      loop:
        message = recv()
        match message:
          case pay(amount):
            write(total, total + amount)
          case close:
            if total > 1000000:
              event(over)
  Customer:
    norm: |
      loop:
        pay(amount) = recv()
        if amount < 10:
          send(Till, pay(amount))
violation: event(_, _, over)
"""


def till(count: int, seed: int = 0) -> Incident:
    """Small payments of all sizes are added up in a cell. The last is far too large."""
    chance, recorder = random.Random(seed), Recorder()
    for amount in [*(chance.randint(1, 9) for _ in range(count - 1)), 2_000_000]:
        message = {"type": "pay", "amount": amount}
        recorder.local("Customer", "recv", message)
        recorder.deliver(recorder.send("Customer", "Till", message))
    recorder.local("Till", "recv", {"type": "close"})
    recorder.local("Till", "event", {"type": "over"})
    return Incident(_TILL, recorder.records, frozenset(["Customer"]), 1)


_QUOTA = """\
name: a client is served beyond its quota
messages: [go, ask]
threads:
  Server:
    store: {served: 0}
    norm: |
      loop:
        message = recv()
        if message == ask:
          write(served, served + 1)
  Client:
    store: {asked: 0}
    norm: |
      loop:
        go = recv()
        if asked < QUOTA:
          write(asked, asked + 1)
          send(Server, ask)
violation: stored("Server", served, N), N > QUOTA
"""


def quota(count: int) -> Incident:
    """Both sides count the requests, and the client makes one too many."""
    recorder = Recorder()
    for _ in range(count):
        recorder.local("Client", "recv", {"type": "go"})
        recorder.deliver(recorder.send("Client", "Server", {"type": "ask"}))
    spec = _QUOTA.replace("QUOTA", str(count - 1))
    return Incident(spec, recorder.records, frozenset(["Client"]), 1)
