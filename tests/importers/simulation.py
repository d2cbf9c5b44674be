"""Random protocols under a random intruder, with Scyther's reading of each claim as the oracle.

A term is a name, or a tuple that starts with `,` (a list), `{}` (body, key) or a function.
"""

from itertools import count, product

from tests.importers.traces import KNOWLEDGE, Protocol, state

CLAIMS = ["Alive", "Weakagree", "Niagree", "Nisynch", "Commit"]


def text(term):
    if isinstance(term, str):
        return term
    head, *parts = term
    if head == "{}":
        return f"{{{text(parts[0])}}}{text(parts[1])}"
    return f"{head.strip(',')}({','.join(map(text, parts))})"


def filled(term, values):
    if isinstance(term, str):
        return values.get(term, term)
    return (term[0], *(filled(part, values) for part in term[1:]))


def leaves(term):
    return [term] if isinstance(term, str) else [x for part in term[1:] for x in leaves(part)]


def match(pattern, term, values):
    if isinstance(pattern, str):
        return isinstance(term, str) and values.setdefault(pattern, term) == term
    same = not isinstance(term, str) and (term[0], len(term)) == (pattern[0], len(pattern))
    return same and all(match(*pair, values) for pair in zip(pattern[1:], term[1:], strict=True))


class Run:
    def __init__(self, role, values):
        self.role, self.values, self.after, self.done = role, values, {}, 0


class Simulation:
    def __init__(self, chance, fields=3):
        self.chance, self.claim = chance, chance.choice(CLAIMS)
        self.roles = "ABS"[: chance.choice([2, 2, 3])]
        self._write_protocol(fields)
        self.runs, self.sends, self._invented = [], [], count(20)

    def _write_protocol(self, most):
        chance, nonces = self.chance, (f"n{at}" for at in count())
        self.events, self.fresh, seen = ({role: [] for role in self.roles} for _ in range(3))
        self.messages, sender = [], "A"

        def fields(sealed):
            items = []
            for _ in range(chance.randint(1, most)):
                kind = chance.choice(["new", "new", "old", "agent", *["sealed"] * (not sealed)])
                if kind == "sealed":
                    keys = [("k", *sorted([sender, receiver])), ("pk", receiver), ("sk", sender)]
                    items.append(("{}", fields(True), chance.choice(keys)))
                elif kind == "agent":
                    items.append(chance.choice(self.roles))
                elif kind == "old" and seen[sender]:
                    items.append(chance.choice(seen[sender]))
                else:
                    items.append(next(nonces))
                    self.fresh[sender].append(items[-1])
            return (",", *items) if len(items) > 1 else items[0]

        for label in range(1, chance.randint(2, 5)):
            receiver = chance.choice(self.roles.replace(sender, ""))
            term = fields(False)
            for kind, role in (("send", sender), ("recv", receiver)):
                seen[role] += [each for each in leaves(term) if each not in self.roles]
                self.events[role].append((kind, label, sender, receiver, term))
            self.messages.append((label, sender, receiver, term))
            self.partner, sender = sender, receiver
        self.claimant, partner = sender, self.partner
        shared = [each for each in seen[sender] if each in seen[partner]] or [partner]
        self.data = chance.sample(shared, min(2, len(shared)))
        data = ",".join(self.data)
        self.events[partner].insert(-1, ("claim", "r", f"Running {sender},{data}"))
        claim = f"Commit {partner},{data}" if self.claim == "Commit" else self.claim
        self.events[sender].append(("claim", "c", claim))

    def attack(self, size=4):
        """The <state> of a trace in which run 0 makes its claim, or None if it got stuck."""
        chance = self.chance
        usual = {role: chance.choice(["Alice", "Bob"]) for role in self.roles}
        for role in [self.claimant, *chance.choices(self.roles, k=size - 1)]:
            agents = (
                usual | {chance.choice(self.roles): "Simon"} if chance.random() < 0.2 else usual
            )
            nonces = {each: f"{each}#{len(self.runs)}" for each in self.fresh[role]}
            self.runs.append(Run(role, agents | nonces))
        for _ in range(40 * size):
            self._step(chance.choice(self.runs))
            if self.runs[0].done == len(self.events[self.claimant]):
                return self._state()
        return None

    def _step(self, run):
        for kind, *rest in self.events[run.role][run.done : run.done + 1]:
            if kind == "send":
                self.sends.append((filled(rest[-1], run.values), (self.runs.index(run), run.done)))
            elif kind == "recv":
                values, sources = dict(run.values), []
                if not self._supply(rest[-1], values, sources):
                    return
                run.values, run.after[run.done] = values, sources
            run.done += 1

    def _heard(self):
        heard = list(self.sends)
        for term, place in heard:
            if term[0] == ",":
                heard += ((part, place) for part in term[1:])
            elif term[0] == "{}" and term[2][0] == "sk":
                heard.append((term[1], place))
        return heard

    def _supply(self, pattern, values, sources):
        if pattern in tuple(self.roles):
            return True
        heard = [each for each in self._heard() if "#" in each[0] or not isinstance(each[0], str)]
        fitting = [each for each in heard if match(pattern, each[0], dict(values))]
        if fitting and self.chance.random() < 0.7:
            term, place = self.chance.choice(fitting)
            sources.append(place)
            return match(pattern, term, values)
        if isinstance(pattern, str):
            return values.setdefault(pattern, f"Nonce#{next(self._invented)}").startswith("Nonce")
        if pattern[0] == ",":
            return all(self._supply(part, values, sources) for part in pattern[1:])
        return pattern[2][0] == "pk" and self._supply(pattern[1], values, sources)

    def past(self, number, index):
        found = [(number, index)]
        for at, step in found:
            earlier = [(at, step - 1)] * (step > 0) + self.runs[at].after.get(step, [])
            found += (each for each in dict.fromkeys(earlier) if each not in found)
        return found

    def _state(self):
        past = self.past(0, self.runs[0].done - 1)
        for number, run in enumerate(self.runs):
            run.done = sum(at == number for at, _ in past)
        roles = {
            role: ";".join(
                f"{kind}_{label} {' '.join(map(text, rest))}" for kind, label, *rest in events
            )
            for role, events in self.events.items()
        }
        names = " ".join(each for nonces in self.fresh.values() for each in nonces)
        protocol = Protocol("p", names, **roles)
        runs = [
            protocol.run(
                run.role,
                run.done,
                " ".join(map("=".join, run.values.items())),
                **{f"e{at}": " ".join(f"{r}.{i}" for r, i in run.after[at]) for at in run.after},
            )
            for run in self.runs
        ]
        return state("c", *runs, knowledge=KNOWLEDGE)

    def holds(self):
        """Whether the claim holds on the trace."""
        mine, runs = self.runs[0].values, [run for run in self.runs if run.done]
        if self.claim == "Commit":
            signal = [event[1] for event in self.events[self.partner]].index("r")
            compared = [self.partner, self.claimant, *self.data]
            return any(
                run.role == self.partner
                and run.done > signal
                and all(run.values[each] == mine[each] for each in compared)
                for run in runs
            )
        if self.claim in ("Alive", "Weakagree"):
            agents = {mine[role] for role in self.roles}
            if self.claim == "Weakagree":
                runs = [run for run in runs if {run.values[r] for r in self.roles} == agents]
            return agents <= {run.values[run.role] for run in runs}
        choices = [
            [self.runs[0]] if role == self.claimant else [r for r in self.runs if r.role == role]
            for role in self.roles
        ]
        return any(
            all(self._agree(dict(zip(self.roles, cast, strict=True)), *m) for m in self.messages)
            for cast in product(*(each or [None] for each in choices))
        )

    def _agree(self, cast, label, sender, receiver, term):
        places, seen = [], set()
        for role in (sender, receiver):
            run, index = cast[role], [event[1] for event in self.events[role]].index(label)
            if run is None or run.done <= index:
                return False
            places.append((self.runs.index(run), index))
            seen.add(filled((",", sender, receiver, term), run.values))
        return len(seen) == 1 and (self.claim == "Niagree" or places[0] in self.past(*places[1]))
