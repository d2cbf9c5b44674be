"""Long logs of ordinary services with one slip near the end, in shapes that must stay linear."""

from __future__ import annotations

from collections import Counter
from random import Random

from benchmarks.incidents import Incident, Message, Recorder


class _Network(Recorder):
    def pass_on(self, sender: str, receiver: str, message: Message) -> None:
        self.deliver(self.send(sender, receiver, message))

    def incident(self, spec: str, culprit: str) -> Incident:
        return Incident(spec, self.records, frozenset([culprit]), 1)


_BANK = """\
name: an account is overdrawn
messages:
  - credit(account, cents)
  - debit(account, cents)
  - credited(account, cents)
  - debited(account, cents)
threads:
  Branch:
    members: 20
    norm: |
      loop:
        order = recv()
        send(Ledger, order)
  Ledger:
    store: {balances: {}}
    norm: |
      on credit(account, cents):
        balances[account] = get(balances, account, 0) + cents
        event(credited(account, cents))
      on debit(account, cents) if cents <= get(balances, account, 0):
        balances[account] = get(balances, account, 0) - cents
        event(debited(account, cents))
violation: >
  event(_, _, debited(Account, _)),
  #sum { C, L : event(_, L, credited(Account, C)); -C, L : event(_, L, debited(Account, C)) } < 0
"""


def bank(size: int) -> Incident:
    """Sums by account. The ledger pays out once without cover."""
    chance, network, balances = Random(0), _Network(), Counter[int]()
    is_last = False
    while not is_last:
        is_last = len(network.records) >= size
        account, branch = chance.randrange(size // 50 + 1), f"Branch{chance.randint(1, 20)}"
        kind = "debit" if is_last else chance.choice(["credit", "debit"])
        cents = balances[account] + 1 if is_last else chance.randint(1, 500)
        order = {"type": kind, "account": account, "cents": cents}
        network.local(branch, "recv", order)
        network.pass_on(branch, "Ledger", order)
        if kind == "credit" or cents <= balances[account] or is_last:
            balances[account] += cents if kind == "credit" else -cents
            network.local("Ledger", "event", {**order, "type": f"{kind}ed"})
    return network.incident(_BANK, "Ledger")


_STORE = """\
name: replicas disagree
messages: ["set(key, value)", "copy(key, version, value)", "holds(key, version, value)"]
threads:
  Leader:
    store: {versions: {}}
    norm: |
      on set(key, value):
        versions[key] = get(versions, key, 0) + 1
        send(Replica, copy(key, versions[key], value))
  Replica:
    members: 2
    norm: |
      on copy(key, version, value): event(holds(key, version, value))
violation: event(_, _, holds(K, Version, A)), event(_, _, holds(K, Version, B)), A != B
"""


def key_value(size: int) -> Incident:
    """A join of every record with every other. One replica stores another value than it got."""
    chance, network, versions = Random(0), _Network(), Counter[str]()
    while len(network.records) < size:
        key, value = f"key{chance.randrange(1000)}", chance.randrange(10_000)
        versions[key] += 1
        network.local("Leader", "recv", {"type": "set", "key": key, "value": value})
        fields = {"key": key, "version": versions[key], "value": value}
        for replica in ("Replica1", "Replica2"):
            network.pass_on("Leader", replica, {"type": "copy", **fields})
            network.local(replica, "event", {"type": "holds", **fields})
    network.records[-1]["event"]["value"] += 1
    return network.incident(_STORE, "Replica2")


_CROWD = """\
name: one of many sensors makes up a reading
messages: ["measure(value)", "reading(value)"]
threads:
  Sensor:
    members: SIZE
    norm: |
      measure(value) = recv()
      event(reading(value))
      send(Collector, reading(value))
  Collector:
    norm: |
      loop:
        reading(value) = recv()
violation: sent(_, _, reading(Value)), Value > 100
"""


def crowd(threads: int) -> Incident:
    """So many threads with three records each."""
    network = _Network()
    for number in range(1, threads + 1):
        name, value = f"Sensor{number}", number % 100
        network.local(name, "recv", {"type": "measure", "value": value})
        network.local(name, "event", {"type": "reading", "value": value})
        sent = {"type": "reading", "value": 500 if number == threads else value}
        network.pass_on(name, "Collector", sent)
    return network.incident(_CROWD.replace("SIZE", str(threads)), f"Sensor{threads}")


_LOGINS = """\
name: a login without an answer
messages: [hello, "notice(number)", "challenge(code)", "answer(code)", "admitted(code)"]
threads:
  Server:
    norm: |
      loop:
        hello = recv()
        code = new()
        send(Client, challenge(code))
        answer(code) = recv(Client)
        event(admitted(code))
  Client:
    norm: |
      loop:
        challenge(code) = recv(Server)
        send(Server, answer(code))
violation: event(_, _, admitted(Code)), not sent("Client", _, answer(Code))
"""


def logins(size: int) -> Incident:
    """A fresh value in each round, a negation over all records, and an inbox that nobody reads."""
    network, rounds = _Network(), size // 7
    for turn in range(1, rounds + 1):
        code = f"code{turn}"
        network.local("Client", "recv", {"type": "notice", "number": turn})
        network.local("Server", "recv", {"type": "hello"})
        challenge = network.send("Server", "Client", {"type": "challenge", "code": code})
        if turn < rounds:
            network.deliver(challenge)
            network.pass_on("Client", "Server", {"type": "answer", "code": code})
        network.local("Server", "event", {"type": "admitted", "code": code})
    return network.incident(_LOGINS, "Server")


SERVICES = {"bank": bank, "key-value": key_value, "crowd": crowd, "logins": logins}
