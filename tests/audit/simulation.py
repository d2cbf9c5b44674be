"""Random systems with sound norms, simulated in plain Python, with faults put in on request.

Inputs enter a chain of threads. Each may check, change, note and pass on a payment, and passes on
bans and badges. The last pays, or opens the door to whoever is not banned.
"""

import random
from collections import deque
from dataclasses import dataclass

FAULTS = ("check", "value", "unprompted", "omission", "late")


@dataclass
class Node:
    name: str
    next: str | None
    limit: int | None
    fee: int
    notes: bool  # Whether it marks its running total.
    style: str  # program, handlers or permits.

    def norm(self):
        def hand_on(message):
            return f"send({self.next}, {message})"

        pay = ["write(total, total + x)", "event(noted(total))"] * self.notes
        pay += [hand_on(f"pay(x + {self.fee})") if self.next else "event(paid(x))"]
        if self.limit:
            pay = [f"if x <= {self.limit}:", *indented(pay), "else: event(refused(x))"]
        ban = [hand_on("ban(u)")] if self.next else ["insert(banned, u)"]
        badge = [hand_on("badge(u)")] if self.next else ["if u not in banned: event(opened(u))"]
        arms = {"pay(x)": pay, "ban(u)": ban, "badge(u)": badge}
        if self.style == "program":
            cases = [line for p, body in arms.items() for line in (f"case {p}:", *indented(body))]
            return ["loop:", *indented(["m = recv()", "match m:", *indented(cases)])]
        if self.style == "permits":
            arms["pay(x)"] = ["maybe: write(tired, true)", *pay]
        blocks = [line for p, body in arms.items() for line in (f"on {p}:", *indented(body))]
        return [*blocks, "may event(yawn):", "  require tired", "  tired = false"]


def indented(lines):
    return ["  " + line for line in lines]


class Simulation:
    def __init__(self, seed, faults=()):
        """`faults` are kinds. Each strikes a random thread a few times."""
        self.random = rng = random.Random(seed)
        names = [f"T{at}" for at in range(rng.randint(2, 4))]
        self.nodes = [
            Node(
                *(name, following, rng.choice([None, 40, 60]), rng.randint(0, 3)),
                *(rng.random() < 0.5, rng.choice(["program", "handlers", "permits"])),
            )
            for name, following in zip(names, [*names[1:], None], strict=True)
        ]
        rng.choice(self.nodes).limit = 50
        self.faults = {(rng.choice(names), kind) for kind in faults}
        self.struck = set()  # The threads that did go wrong.
        self.records = []
        self._inbox = {name: deque() for name in names}
        self._outbox = {name: deque() for name in names}
        self._total, self._banned, self._tired = dict.fromkeys(names, 0), set(), set()
        self._run(rng.randint(4, 16))

    def spec(self, records=None):
        most = 100
        for node in self.nodes:
            most = min(most, node.limit or most) + node.fee * bool(node.next)
        store = {"total": 0, "tired": "false", "banned": []}
        return {
            "messages": [
                *("pay(x)", "ban(x)", "badge(x)", "noted(x)"),
                *("paid(x)", "refused(x)", "opened(x)", "yawn"),
            ],
            "threads": {n.name: {"store": store, "norm": "\n".join(n.norm())} for n in self.nodes},
            "violation": [
                f"event(_, _, paid(X)), X > {most}",
                'received("T0", L, ban(U)), received("T0", M, badge(U)), L < M, '
                "event(_, _, opened(U)), not early(U)",
            ],
            "rules": 'early(U) :- received("T0", L, badge(U)), received("T0", M, ban(U)), L < M.',
            "records": records or self.records,
        }

    def _run(self, inputs):
        rng = self.random
        while inputs or any(self._inbox.values()) or any(self._outbox.values()):
            node = rng.choice(self.nodes)
            if node.name == "T0" and inputs and rng.random() < 0.5:
                inputs -= 1
                kind = rng.choice(["pay", "pay", "ban", "badge"])
                value = rng.randint(1, 100) if kind == "pay" else rng.randint(1, 2)
                self._inbox["T0"].append(((kind, value), None, None))
            elif (
                self._outbox[node.name] and rng.random() < 0.9
            ):  # Else it lags behind its receives.
                self._act(node, *self._outbox[node.name].popleft())
            elif self._inbox[node.name]:
                self._receive(node, *self._inbox[node.name].popleft())
            elif node.name in self._tired:
                self._tired.remove(node.name)
                self.records.append({"thread": node.name, "event": {"type": "yawn"}})

    def _slips(self, node, kind):
        strikes = (node.name, kind) in self.faults and self.random.random() < 0.4
        if strikes:
            self.struck.add(node.name)
        return strikes

    def _receive(self, node, message, sender, number):
        kind, x = message
        origin = {"from": sender, "id": number} if sender else {}
        self.records.append({"thread": node.name, "recv": {"type": kind, "x": x}, **origin})
        if kind == "pay":
            if node.style == "permits" and self.random.random() < 0.3:
                self._tired.add(node.name)
            if node.limit and x > node.limit and not self._slips(node, "check"):
                actions = [("event", "refused", x)]
            else:
                self._total[node.name] += x
                actions = [("event", "noted", self._total[node.name])] * node.notes
                actions += [("send", "pay", x + node.fee) if node.next else ("event", "paid", x)]
        elif node.next:
            actions = [("send", kind, x)]
        else:
            self._banned |= {x} if kind == "ban" else set()
            opens = kind == "badge" and (x not in self._banned or self._slips(node, "check"))
            actions = [("event", "opened", x)] * opens
        outbox = self._outbox[node.name]
        for how, name, value in actions:
            if not self._slips(node, "omission"):
                outbox.append((how, name, value + 70 * self._slips(node, "value")))
        if self._slips(node, "unprompted"):
            outbox.append(("send", "pay", 99) if node.next else ("event", "paid", 199))
        if len(outbox) > 1 and self._slips(node, "late"):
            outbox.reverse()

    def _act(self, node, how, name, value):
        record = {"thread": node.name, how: {"type": name, "x": value}}
        if how == "send":
            record |= {"to": node.next, "id": len(self.records)}
            self._inbox[node.next].append(((name, value), node.name, record["id"]))
        self.records.append(record)
