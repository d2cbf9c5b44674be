"""Reads a log into a mapping from each step's label to its ends, in an order that can run."""

from tests.reference.paths import Check, End, Runner


def arranged(spec, labels):
    """For a synchronous log with numbers and programs without blocks. It need not replay."""
    ends, previous = {}, {}
    for thread in spec.threads.values():
        checks, needs, last = [], frozenset(), None
        for position, statement in enumerate(thread.program):
            if statement.kind == "assert":
                checks.append(Check(position, statement, True))
                needs |= {position}
                continue
            name = f"{thread.name}.{statement.line}"
            ends[name] = End(thread.name, position, tuple(checks), statement, needs)
            previous[name], last, checks = last, name, []
    label_of = {name: label for label in labels for name in label.split("->")}
    log = {}

    def add(label):
        if label not in log:
            names = label.split("->")
            for earlier in filter(None, map(previous.get, names)):
                add(label_of.get(earlier, earlier))
            log[label] = tuple(ends[name] for name in names)

    for label in labels:
        add(label)
    return log


def place(action):
    return f"{action.thread}.{action.line}"


class Replay:
    """Finds the steps of any log that is a list, by running the programs."""

    def __init__(self, spec):
        self.spec = spec
        self.runners = {name: Runner(spec, t, t.program) for name, t in spec.threads.items()}
        self.waits = ("recv",) if spec.buffered else ("recv", "send")
        self.log = {}

    def read(self, labels):
        for label in labels:
            ends = [end.partition(".")[::2] for end in label.split("->")]
            if len(ends) == 1:
                self.run_through(*ends[0])
            else:
                self.message(*ends[0], *ends[1])
        if not any("." in label for label in labels):
            for name in self.runners:
                self.run_on(name)
        return self.log

    def local(self, name):
        """Runs the thread's next action if it can do so alone."""
        runner = self.runners[name]
        end = runner.next
        action = end and runner.kind not in self.waits and runner.step()
        if action:
            self.log[place(action)] = (end._replace(addressee=action.peer),)
        return action

    def run_on(self, name):
        while self.local(name):
            pass

    def run_through(self, name, line):
        while not (found := [a for a in self.runners[name].done if a.line == int(line)]):
            if not self.local(name):
                raise ValueError(f"the log does not reach {name}.{line}")
        return found[0]

    def oldest_send(self, sender, receiver):
        taken = {action.source for action in self.runners[receiver].done}
        while True:
            for send in self.runners[sender].done:
                fits = send.kind == "send" and send.peer in (None, receiver)
                if fits and (sender, send.line) not in taken:
                    return send
            if not self.local(sender):
                raise ValueError(f"{sender} has sent nothing more to {receiver}")

    def message(self, sender, line, receiver, _):
        self.run_on(receiver)
        if not self.spec.buffered:
            self.run_on(sender)
            sending, send = self.runners[sender].next, self.runners[sender].step()
        else:
            send = self.run_through(sender, line) if line else self.oldest_send(sender, receiver)
        end = self.runners[receiver].next
        receive = send and self.runners[receiver].step(send)
        if not receive or (send.kind, receive.kind) != ("send", "recv"):
            raise ValueError(f"{sender} -> {receiver} does not replay")
        ends = (end._replace(send=place(send)),) if self.spec.buffered else (sending, end)
        self.log[f"{place(send)}->{place(receive)}"] = ends
