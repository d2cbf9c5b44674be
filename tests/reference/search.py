"""Every run of some programs, one step at a time and with no reduction."""

from functools import cache

from tests.reference.facts import trace_facts
from tests.reference.paths import fed
from tests.reference.values import TooLarge

MOST_STATES = 400


class Runs:
    """The threads in `on_norm` run their norms, and the others their programs."""

    def __init__(self, spec, on_norm=()):
        self.spec = spec
        self.programs = {n: t.norm if n in on_norm else t.program for n, t in spec.threads.items()}
        self._runner = cache(self._fed)

    def _fed(self, name, sends):
        """What a thread does depends only on the messages that it gets."""
        return fed(self.spec, self.spec.threads[name], self.programs[name], sends)

    def next_steps(self, steps):
        """Each step that can follow these."""
        actions = [action for step in steps for action in step]
        sends = {(a.thread, a.line): a for a in actions if a.kind == "send"}
        offers, waiting = list(sends.values()) if self.spec.buffered else [], []
        for name in self.programs:
            own = [action for action in actions if action.thread == name]
            got = tuple(sends[action.source] for action in own if action.kind == "recv")
            ahead = self._runner(name, got).done[len(own) :]
            if not ahead:
                waiting.append((name, got, len(own)))
            elif ahead[0].kind == "send" and not self.spec.buffered:
                offers.append(ahead[0])
            else:
                yield (ahead[0],)
        for name, got, count in waiting:
            for send in offers:
                addressed = not self.spec.buffered or send.peer in (None, name)
                if addressed and (runner := self._runner(name, (*got, send))):
                    receive = runner.done[count]
                    yield (receive,) if self.spec.buffered else (send, receive)

    def can_violate(self, judge):
        """None if there are too many states to tell."""
        pending, seen = [()], set()
        try:
            for count, steps in enumerate(pending):
                if judge.derives(trace_facts(self.spec, steps)):
                    return True
                if count > MOST_STATES:
                    return None
                for step in self.next_steps(steps):
                    if (state := frozenset((*steps, step))) not in seen:
                        seen.add(state)
                        pending.append((*steps, step))
        except TooLarge:
            return None
        return False
