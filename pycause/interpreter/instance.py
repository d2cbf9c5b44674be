"""One thread's norm as it runs: its stores, its inbox, and a trail by which it can go back."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol, TypeAlias

from pycause.errors import SpecError
from pycause.interpreter.compiled import (
    BUSY,
    CALLS,
    ENDED,
    FINISHED,
    GOES_ON,
    RETURNED,
    Norm,
    Point,
)
from pycause.interpreter.primitives import UNKNOWN, Term, TooMuch, elements
from pycause.interpreter.stores import CONTROL, Stores
from pycause.language import limits
from pycause.language.values import FALSE, FRESH, TRUE, Compound, Value, compound, show
from pycause.spec.model import OUTSIDE, Thread

START = -1  # The key of the reaction that no receive called for.

# An action of the norm: its kind, value, addressee and site, the key of its reaction and, for a
# reply, the key of the request. A reaction's key is the number of the record that it is to.
Output: TypeAlias = tuple[str, Value, Any, int, int, Any]
# What a run had to be told: the reaction's key, a topic, the site, and how often it was there.
Question: TypeAlias = tuple[int, str, int, int]
Seen: TypeAlias = tuple[tuple[str, str], ...]  # Terms and their values, as text.
# Whether an event was marked, or None if either answer will do; its step; and the asker's.
Sighting: TypeAlias = tuple[bool | None, int | None, int]
CHOICE, VALUE, TIME, TEST, EARLIER = "choice", "value", "time", "test", "earlier"

_MOST_BLIND_ROUNDS = 8  # Of a `while` whose test the gaps hide.
_POINT, _WAITING = "point", "waiting"


class Environment(Protocol):
    """What a norm can learn from outside its thread's messages."""

    is_replay: bool

    def now(self, instance: Instance) -> Value | None: ...

    def earlier(self, instance: Instance, shape: int, key: object) -> Sighting | None:
        """None if the script has the answer."""


class Lookup(NamedTuple):
    """What an `earlier` asked and found."""

    shape: int
    key: object
    truth: bool
    event: int | None
    here: int


class Trouble(NamedTuple):
    """Something in a run that its caller must hear of."""

    kind: str  # forced, unmet, stuck, misused, vague or endless.
    question: Question
    seen: Seen = ()


class _Halt(Exception):
    """Ends a reaction from within a function. The argument is the next point, if one is due."""


class Instance(Stores):
    def __init__(self, norm: Norm, thread: Thread, environment: Environment, quota: int) -> None:
        super().__init__(norm, thread)
        self.name, self.environment = thread.name, environment
        self.quota = quota  # With this many actions on one record, a loop is taken to be endless.
        self.publishes = False  # Whether a send to a group is one, for any member to take.
        self.out: list[Output] = []
        self.script: Mapping[Question, Any] = {}  # Answers that are given beforehand.
        self.forced: Container[int] = ()  # The keys for which those include a test.
        self.lifted: Container[Question] = ()  # Tests in the script that are not forced after all.
        self.decided: dict[Question, Any] = {}
        self.open: list[tuple[Question, int]] = []  # Choices without a script, and their ways.
        self.troubles: list[Trouble] = []
        self.tests: list[tuple[Question, bool]] | None = None  # Filled in, if it is a list.
        # Gives the values at a site, from a block's variables.
        self.look: Callable[[Instance, int, Mapping[str, Any]], Seen] | None = None
        self.key, self.plain, self.result = START, True, None
        self._blocks, self._modes, self._thread = norm.blocks, norm.modes, thread
        self._control, self._has_gaps = self.stores[CONTROL], norm.has_gaps
        self._control[_POINT] = BUSY
        self.visits: dict[tuple[int, str, int], int] = {}
        self._steps = self._rounds = 0
        self._site: int | None = None

    @property
    def point(self) -> Point:
        point: Point = self._control[_POINT]
        return point

    def restore(self, saved: Sequence[dict[Any, Any]]) -> None:
        super().restore(saved)
        self._control = self.stores[CONTROL]

    def forget(self) -> None:
        """Drop what the last record gave, which makes its updates final."""
        self.out, self.trail = [], []
        if self.visits or self.troubles:
            self.decided, self.open, self.visits, self.troubles = {}, [], {}, []

    def aside(self, work: Callable[[], Any]) -> Any:
        """What the work gives, or None if it halts. It leaves no trace."""
        kept = self.out, self.decided, self.open, self.visits, self.troubles, self.look, self.tests
        self.out, self.decided, self.open, self.visits = [*self.out], {}, [], {}
        self.troubles, self.look, self.tests, mark = [], None, None, len(self.trail)
        try:
            return work()
        except (_Halt, TooMuch):
            return None
        finally:
            self.go_back(mark)
            self.out, self.decided, self.open, self.visits = kept[:4]
            self.troubles, self.look, self.tests = kept[4:]

    def start(self, point: Point | None = None) -> None:
        """Run the norm from its beginning, or have it wait at a point."""
        self._run(START, (), None, None, point or self.norm.start)

    def blur(self, points: Mapping[Any, Any]) -> None:
        """Stand where another instance does, without knowing the variables."""
        for key, point in points.items():
            if key == _POINT or type(key) is int:
                self._control[key] = blurred(self.norm, point)

    def deliver(self, key: int, message: Value, sender: str) -> bool:
        """Whether the norm takes the message now. If not, it waits in the inbox."""
        point = self._control[_POINT]
        if self._run(key, point, message, sender):
            return True
        if point != ENDED:
            self._keep(key, message, sender)
        return False

    def answer(self, call: int, key: int, message: Value) -> bool:
        """Give the reply to the call that ended the reaction `call`, if that is still due."""
        point = self._control.get(call)
        if point is None or self.point == ENDED:
            return False
        self.set(CONTROL, call, None)
        return self._run(key, point, message, None)

    def permit(self, label: int, key: int, value: Value, peer: str | None) -> bool:
        """Run a `may` block, if it fits."""
        return self.point != ENDED and self._run(key, (label,), value, peer)

    def _run(
        self, key: int, point: Point, message: Any, sender: Any, then: Point | None = None
    ) -> bool:
        blocks, modes, control = self._blocks, self._modes, self._control
        self._steps = self._rounds = 0
        while True:
            self.key = key
            self.plain = self.tests is None and not (key in self.forced or self._has_gaps)
            try:
                if then is None:
                    then = blocks[point[0]](self, point, message, sender)
                    if then is None:
                        return False
                while not modes[then[0]]:
                    then = blocks[then[0]](self, then)
            except _Halt as halt:
                then = halt.args[0] or (FINISHED if self.norm.has_handlers else ENDED)
            except (TooMuch, RecursionError) as excess:
                raise self._refusal(excess) from None
            if then == control[_POINT] and _WAITING not in control:
                return True
            if modes[then[0]] == CALLS:
                self.set(CONTROL, key, then)
                then = FINISHED if self.norm.has_handlers else BUSY
            if then != FINISHED:
                self.set(CONTROL, _POINT, then)
            taken = self._take(then) if _WAITING in control else None
            if taken is None:
                return True
            (key, message, sender), point, then = taken, then, None

    def _refusal(self, excess: Exception) -> SpecError:
        did = excess.args[0] if isinstance(excess, TooMuch) else "makes a value too deep to compare"
        where = self._thread if self._site is None else self.norm.sites[self._site]
        message = f"on one record, the norm of {self.name} {did}, which passes the limit"
        return SpecError(message, where.location)

    # The inbox has a queue for each shape of receive and each key, so nothing is scanned.

    def _keep(self, key: int, message: Value, sender: str) -> None:
        pair, control, is_wanted = compound("", (message, sender)), self._control, False
        for shape in self.norm.receivable:
            if (filed := self.norm.keys[shape](pair)) is not None:
                first, end = control.get((shape, filed), (0, 0))
                self.set(CONTROL, (shape, filed, end), (key, message, sender))
                self.set(CONTROL, (shape, filed), (first, end + 1))
                is_wanted = True
        if is_wanted:
            self.set(CONTROL, (_WAITING, key), True)
            self.set(CONTROL, _WAITING, control.get(_WAITING, 0) + 1)

    def _take(self, point: Point) -> tuple[int, Value, str] | None:
        if point[0] not in self.norm.wanted:
            return None
        control, queue = self._control, self.norm.wanted[point[0]](point)
        first, end = control.get(queue, (0, 0))
        for at in range(first, end):
            item: tuple[int, Value, str] = control[queue[0], queue[1], at]
            self.set(CONTROL, (*queue, at), None)
            self.set(CONTROL, queue, (at + 1, end) if at + 1 < end else None)
            if (_WAITING, item[0]) in control:
                self.set(CONTROL, (_WAITING, item[0]), None)
                self.set(CONTROL, _WAITING, control[_WAITING] - 1 or None)
                return item
        return None

    # What generated code calls.

    def _ask(self, topic: str, site: int) -> Question:
        place = self.key, topic, site
        visit = self.visits[place] = self.visits.get(place, -1) + 1
        return self.key, topic, site, visit

    def choose(self, site: int, ways: int) -> int:
        return self._choose(self._ask(CHOICE, site), ways)

    def _choose(self, question: Question, ways: int) -> int:
        way: int | None = self.script.get(question)
        if way is None:
            self.open.append((question, ways))
        self.decided[question] = way = way or 0
        return way

    def test(self, site: int, truth: Term, variables: Mapping[str, Any]) -> bool:
        question = self._ask(TEST, site)
        if truth is UNKNOWN and question[3] == _MOST_BLIND_ROUNDS and site in self.norm.loops:
            self.vague()
            return False
        if truth is UNKNOWN:
            return bool(self._choose((self.key, CHOICE, -1 - site, question[3]), 2))
        outcome: bool | None = self.script.get(question)
        if outcome is None or question in self.lifted:
            if self.tests is not None:
                self.tests.append((question, truth == TRUE))
            return truth == TRUE
        self.decided[question] = outcome
        self._trouble("forced", site, variables, question)
        return outcome

    def unmet(self, site: int, truth: Term, variables: Mapping[str, Any]) -> None:
        if truth is UNKNOWN:  # It is guessed to hold.
            self.decided[self._ask(CHOICE, -1 - site)] = 0
        else:
            self._trouble("unmet", site, variables)

    def _trouble(
        self, kind: str, site: int, variables: Mapping[str, Any], question: Question | None = None
    ) -> None:
        seen = self.look(self, site, variables) if self.look and variables else ()
        self.troubles.append(Trouble(kind, question or self._ask(kind, site), seen))

    def stuck(self, site: int, variables: Mapping[str, Any]) -> NoReturn:
        self._trouble("stuck", site, variables)
        raise _Halt(None)

    def misused(self, use: str, *values: Value) -> None:
        seen = (use, " against ".join(show(each, decimals=True) for each in values))
        self.troubles.append(Trouble("misused", (self.key, "", 0, 0), (seen,)))

    def no_truth(self, value: Term) -> Term:
        if value is not None and value is not UNKNOWN:
            self.misused("test", value)
        return value

    def vague(self) -> None:
        self.troubles.append(Trouble("vague", (self.key, "", 0, 0)))

    def halt(self, point: Point | None) -> NoReturn:
        raise _Halt(point)

    def fresh(self, site: int) -> Value:
        question = self._ask(VALUE, site)
        value: Value | None = self.script.get(question)
        if value is None:
            return compound(FRESH, (self.name, self.key, site, question[3]))
        self.decided[question] = value
        return value

    def now(self, site: int) -> Value:
        question = self._ask(TIME, site)
        time: Value | None = self.script.get(question)
        if time is None and (time := self.environment.now(self)) is None:
            where = self.norm.sites[site].location
            raise SpecError(f"`now` needs a time in each record of {self.name}", where)
        self.decided[question] = time
        return time

    def earlier(self, site: int, shape: int, key: tuple[Any, ...]) -> Term:
        if None in key or UNKNOWN in key:
            return None if None in key else UNKNOWN
        question = self._ask(EARLIER, site)
        recorded: Lookup | None = self.script.get(question)
        if (sighting := self.environment.earlier(self, shape, key)) is None:
            return TRUE if recorded and recorded.truth else FALSE
        truth, event, here = sighting
        # As on the records, if they asked the same.
        if truth is None and self.environment.is_replay:
            truth = event is not None
            if recorded and recorded.key == key and (truth or recorded.event is None):
                truth = recorded.truth
        elif truth is None:
            truth = bool(self._choose((self.key, CHOICE, site, -1 - question[3]), 2))
        self.decided[question] = Lookup(shape, key, truth, event if truth else None, here)
        return TRUE if truth else FALSE

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.MAX_STEPS:
            raise TooMuch(f"takes more than {limits.MAX_STEPS:,} steps")

    def round(self, site: int) -> None:
        self._site, self._rounds = site, self._rounds + 1
        if self._rounds > self.quota and self._has_acted(self.quota):
            self._trouble("endless", site, {})
            raise _Halt(ENDED)
        if self._rounds > limits.MAX_ROUNDS + self.quota:
            raise TooMuch(f"runs more than {limits.MAX_ROUNDS:,} rounds of a loop")

    def _has_acted(self, times: int) -> bool:
        """Counted only once in that many rounds, since private steps are outputs too."""
        is_due = self._rounds % times == 1
        return is_due and sum(each[0] in ("send", "event") for each in self.out) >= times

    def members(self, value: Term) -> Any:
        found = elements(value)
        self.spend(len(found or ()))
        return UNKNOWN if value is UNKNOWN else found

    def gathered(self, found: Any, combine: Callable[[Any], Term]) -> Term:
        return UNKNOWN if found is UNKNOWN else combine(found)

    def passes(self, site: int, value: Term, variables: Mapping[str, Any]) -> tuple[Value, ...]:
        self._site = site
        found: tuple[Value, ...] | None = self.members(value)
        if value is UNKNOWN:
            self.vague()
            return ()
        if found is None:
            self.stuck(site, variables)
        return found

    def apply(self, label: int, client: object, arguments: tuple[Term, ...]) -> Term:
        if None in arguments:
            return None
        self.spend(1)
        blocks, modes = self._blocks, self._modes
        point: Point = (label, RETURNED, client, *arguments)
        while modes[point[0]] == GOES_ON:
            point = blocks[point[0]](self, point)
        return self.result

    def broadcast(self, site: int, message: Value, group: Compound) -> None:
        key, members = self.key, (group,) if self.publishes else group.arguments
        self.out += [("send", message, member, site, key, None) for member in members]

    def is_for(self, meant: Value, peer: str | None) -> bool:
        return peer is None or peer == meant or peer in (elements(meant) or ())


def is_guess(question: Question) -> bool:
    """Whether it is a test of something unknown, which is asked as a choice."""
    return question[2] < 0


def blurred(norm: Norm, point: Point) -> Point:
    """The point with the norm's own variables unknown. A bare label gives a point too."""
    names = norm.carried.get(point[0], ())
    stand_ins = {"members": (), "at": 0, "client": (OUTSIDE, START)}
    values = point[1:] or [stand_ins.get(name.split(" ")[-1], UNKNOWN) for name in names]
    pairs = zip(names, values, strict=False)
    return (point[0], *(value if name.startswith(" ") else UNKNOWN for name, value in pairs))
