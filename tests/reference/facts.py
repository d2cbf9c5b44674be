"""The facts that rules see of a trace, which is a list of steps, each a tuple of actions."""

from copy import copy
from typing import NamedTuple

UPDATES = ("write", "insert", "delete", "put")


class Action(NamedTuple):
    """An action as it ran."""

    thread: str
    line: int
    kind: str
    store: str | None
    values: tuple  # Those of its terms, or the message that it received.
    peer: object = None  # Whom a send is for, or whom a receive is from.
    source: tuple | None = None  # The (thread, line) of a receive's send.
    bound: tuple = ()  # Pairs of a variable and its value.


def update(store, kind, name, values):
    match kind:
        case "write":
            store[name] = values[0]
        case "insert":
            store[name].append(values[0])
        case "delete":
            store[name] = [member for member in store[name] if member != values[0]]
        case "put":
            store[name][values[0]] = values[1]


def action_facts(action):
    here = (action.thread, action.line)
    yield ("ran", *here)
    for name, value in action.bound:
        yield ("value", action.thread, name, value)
    if action.kind == "send":
        yield ("sent", *here, action.values[0])
    elif action.kind == "recv":
        yield ("received", *here, action.values[0])
        if action.source:
            yield ("sync", *action.source, *here)
    elif action.kind == "event":
        yield ("event", *here, action.values[0])


def store_facts(thread, store):
    for name, state in store.items():
        if isinstance(state, list):
            yield from (("contains", thread, name, member) for member in state)
        elif isinstance(state, dict):
            yield from (("entry", thread, name, *entry) for entry in state.items())
        else:
            yield ("stored", thread, name, state)


def order_facts(steps):
    latest, past = {}, {}
    for step in steps:
        causes = [each for action in step for each in (latest.get(action.thread), action.source)]
        earlier = {place: None for cause in causes for place in past.get(cause, ())}
        here = [(action.thread, action.line) for action in step]
        yield from (("before", *first, *second) for first in earlier for second in here)
        latest |= {place[0]: place for place in here}
        past |= dict.fromkeys(here, (*earlier, *here))


def trace_facts(spec, steps, stores=None):
    """`stores` has each thread's store after the steps, if the caller knows them."""
    actions = [action for step in steps for action in step]
    if stores is None:
        stores = {
            name: {key: copy(state) for key, state in thread.store.items()}
            for name, thread in spec.threads.items()
        }
        for action in actions:
            update(stores[action.thread], action.kind, action.store, action.values)
    facts = list(spec.facts)
    for action in actions:
        facts += action_facts(action)
    for name, store in stores.items():
        facts += store_facts(name, store)
    return [*facts, *order_facts(steps)] if spec.ordered else facts
