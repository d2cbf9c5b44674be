"""Runs a thread's norm beside what the thread did."""

from dataclasses import dataclass

from tests.reference.facts import UPDATES, Action
from tests.reference.paths import Runner, fed
from tests.reference.values import subterms, translate

VISIBLE = ("recv", "send", "event", *UPDATES)


@dataclass
class Owed:
    action: Action  # As the norm made it.
    stretch: int
    receives: int  # How many messages the thread had received by then.
    settled_by: Action | None = None
    settled_at: int | None = None


def is_nonce_of(value, maker):
    return isinstance(value, tuple) and value[:2] == ("nonce", maker)


def as_send(receive):
    thread, line = receive.source or (receive.peer, None)
    return Action(thread, line, "send", None, receive.values)


class Conduct:
    """Give it the thread's visible actions in order, through `follow`."""

    def __init__(self, spec, thread):
        self.spec, self.name = spec, thread.name
        self.norm = Runner(spec, thread, thread.norm)
        self.norm.machine.name = self.maker = f"norm of {thread.name}"  # Keeps its nonces apart.
        self.inbox, self.owed, self.unowed = [], [], []
        self.stretch = self.receives = 0
        self.shown = set()
        self.in_norm = {}  # The norm's nonce for each of the thread's that stands in its place.
        self._run_norm()

    def follow(self, actions):
        shown = (each for each in actions if (self.name, each.store) not in self.spec.private)
        for time, action in enumerate(each for each in shown if each.kind in VISIBLE):
            if action.kind == "recv":
                self.inbox.append(action)
                self.receives += 1
                self._run_norm()
            elif owed := next((o for o in self.owed if self._settles(action, o)), None):
                owed.settled_by, owed.settled_at = action, time
            else:
                self.unowed.append(action)
            self.shown.update(subterms(action.values))
        return self

    def _run_norm(self):
        while True:
            for action in self.norm.run_on():
                if action.kind in VISIBLE:
                    self.owed.append(Owed(action, self.stretch, self.receives))
            taken = self.norm.kind == "recv" and next(filter(self._takes, self.inbox), None)
            if not taken:
                return
            self.inbox.remove(taken)
            self.stretch += 1

    def _takes(self, receive):
        message = translate(receive.values[0], self.in_norm)
        return self.norm.step(as_send(receive)._replace(values=(message,)))

    def is_fresh(self, value):
        return is_nonce_of(value, self.name) and value not in self.shown

    def _settles(self, action, owed):
        wanted, in_norm = owed.action, dict(self.in_norm)

        def equal(ours, theirs):
            if is_nonce_of(theirs, self.maker):
                if theirs not in in_norm.values() and self.is_fresh(ours):
                    in_norm.setdefault(ours, theirs)
                return in_norm.get(ours) == theirs
            if isinstance(ours, tuple) and isinstance(theirs, tuple):
                return len(ours) == len(theirs) and all(map(equal, ours, theirs))
            return ours == theirs

        same = (
            not owed.settled_by
            and (action.kind, action.store) == (wanted.kind, wanted.store)
            and len({action.peer, wanted.peer} & set(self.spec.threads)) < 2
            and all(map(equal, action.values, wanted.values))
        )
        if same:
            self.in_norm = in_norm
        return same

    @property
    def off_norm(self):
        """The lines of the thread's off-norm actions."""
        settled = [owed for owed in self.owed if owed.settled_by]
        overtaking = [
            owed.settled_by
            for index, owed in enumerate(settled)
            for earlier in settled[:index]
            if earlier.action.kind != "send"
            and earlier.stretch == owed.stretch
            and earlier.settled_at > owed.settled_at
        ]
        return {action.line for action in (*self.unowed, *self.inbox, *overtaking)}

    def left(self, receives):
        """What was owed on the thread's first receives and left undone."""
        return [owed for owed in self.owed if not owed.settled_by and owed.receives <= receives]

    def undone(self, receives):
        """Those actions, as the thread would have made them."""
        back = {theirs: ours for ours, theirs in self.in_norm.items()}
        left = [owed.action for owed in self.left(receives)]
        for value in subterms(value for action in left for value in action.values):
            if is_nonce_of(value, self.maker):
                back.setdefault(value, ("nonce", self.name, 1000 + value[2], value[3]))
        return [
            action._replace(
                thread=self.name, values=tuple(translate(v, back) for v in action.values), bound=()
            )
            for action in left
        ]


def conduct(spec, thread, logged):
    """The thread's conduct on the log, and in what its program would still do after it."""
    actions = [action for step in logged for action in step if action.thread == thread.name]
    sends = [as_send(action) for action in actions if action.kind == "recv"]
    return Conduct(spec, thread).follow(fed(spec, thread, thread.program, sends).done)
