"""A running norm's stores, with a trail of updates that can be undone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from pycause.interpreter.compiled import Norm
from pycause.interpreter.holes import has_unknown
from pycause.interpreter.primitives import UNKNOWN, Term
from pycause.language.values import FALSE, TRUE, TUPLE, Value, compound
from pycause.spec.model import Thread

CONTROL = 0  # The store that says where the norm stands.
_COUNTS, _ORDER = 1, 2  # How far after a store its counts by shape and its order are.

# A store, a key, and an entry or None for no entry.
Row: TypeAlias = tuple[int, Any, Any]


class Stores:
    def __init__(self, norm: Norm, thread: Thread) -> None:
        self.norm = norm
        self.stores: list[dict[Any, Any]] = [{} for _ in range(1 + 3 * len(norm.stores))]
        self.trail: list[Row] = []  # What each update overwrote.
        self._indexed = norm.counted.keys() | norm.ordered
        # With gaps, a store that the norm updates is known only where it has done so. Its counts
        # then hold its deleted keys, and the key None once it has been cleared.
        self._partial = norm.written if norm.has_gaps else set()
        contents: dict[str, Any] = thread.initial_stores()
        for name, store in norm.stores.items():
            if store not in self._indexed and store not in norm.written:
                self.stores[store] = contents[name]
            elif store not in self._partial:
                for key, value in contents[name].items():
                    self.put(store, key, value)
        self.trail = []

    def spend(self, steps: int) -> None:
        raise NotImplementedError

    def vague(self) -> None:
        """The norm did something that depends on what is unknown."""
        raise NotImplementedError

    # Marks. One is the length of the trail.

    def set(self, store: int, key: Any, value: Any) -> None:
        rows = self.stores[store]
        self.trail.append((store, key, rows.get(key)))
        if value is None:
            rows.pop(key, None)
        else:
            rows[key] = value

    def go_back(self, mark: int) -> None:
        trail, stores = self.trail, self.stores
        while len(trail) > mark:
            store, key, old = trail.pop()
            if old is None:
                stores[store].pop(key, None)
            else:
                stores[store][key] = old

    def changes(self) -> dict[tuple[int, Any], Any]:
        """The entries that are not as they were when the trail began."""
        stores, first = self.stores, {(s, key): old for s, key, old in reversed(self.trail)}
        return {at: new for at, old in first.items() if (new := stores[at[0]].get(at[1])) != old}

    def saved(self) -> list[dict[Any, Any]]:
        return self._copies(self.stores)

    def restore(self, saved: Sequence[dict[Any, Any]]) -> None:
        self.stores = self._copies(saved)

    def _copies(self, stores: Sequence[dict[Any, Any]]) -> list[dict[Any, Any]]:
        written = self.norm.written
        return [
            each.copy() if at == CONTROL or at - (at - 1) % 3 in written else each
            for at, each in enumerate(stores)
        ]

    # Updates.

    def put(self, store: int, key: Value, value: Value) -> None:
        rows = self.stores[store]
        old = rows.get(key)
        if self._partial and has_unknown(key):
            self.vague()
        elif old != value:
            self.trail.append((store, key, old))
            rows[key] = value
            if old is None and store in self._indexed:
                self._index(store, key, 1)

    def delete(self, store: int, key: Value) -> None:
        if key in self.stores[store]:
            self.set(store, key, None)
            if store in self._indexed:
                self._index(store, key, -1)
        if store in self._partial:
            self.set(store + _COUNTS, (None, key), True)
            if has_unknown(key):
                self.vague()

    def clear(self, store: int) -> None:
        for each in range(store, store + 3):
            for key in list(self.stores[each]):
                self.set(each, key, None)
        if store in self._partial:
            self.set(store + _COUNTS, None, True)

    def _index(self, store: int, key: Value, change: int) -> None:
        norm, counts = self.norm, self.stores[store + _COUNTS]
        for shape in norm.counted.get(store, ()):
            if (filed := norm.keys[shape](key)) is not None:
                self.trail.append((store + _COUNTS, row := (shape, filed), old := counts.get(row)))
                counts[row] = new = change if old is None else old + change
                if not new:
                    del counts[row]
        if store in norm.ordered:
            latest = self.stores[store + _ORDER].get(None, 0) + 1
            self.set(store + _ORDER, key, latest if change > 0 else None)
            self.set(store + _ORDER, None, latest if self.stores[store] else None)

    # Reads.

    def _is_unknown(self, store: int, key: Term = None) -> bool:
        """Whether gaps may hide an entry that the store lacks: the one for a key, or any."""
        if has_unknown(key):
            return True
        known = self.stores[store + _COUNTS]
        return store in self._partial and None not in known and (None, key) not in known

    def entry(self, store: int, key: Term) -> Term:
        found: Term = self.stores[store].get(key)
        if found is None and self.norm.has_gaps and key is not None:
            return UNKNOWN if self._is_unknown(store, key) else None
        return found

    def has(self, store: int, key: Term) -> Term:
        if key in self.stores[store]:
            return TRUE
        if key is None:
            return None
        return UNKNOWN if self.norm.has_gaps and self._is_unknown(store, key) else FALSE

    def get(self, store: int, key: Term, default: Term) -> Term:
        found = self.entry(store, key)
        return default if found is None and key is not None else found

    def size(self, store: int) -> Term:
        return UNKNOWN if self._is_unknown(store) else len(self.stores[store])

    def count(self, store: int, shape: int, key: tuple[Any, ...]) -> Term:
        if self.norm.has_gaps and (self._is_unknown(store) or any(map(has_unknown, key))):
            return UNKNOWN
        found: int = self.stores[store + _COUNTS].get((shape, key), 0)
        return found

    def whole(self, store: int) -> Term:
        if self._is_unknown(store):
            return UNKNOWN
        members: Any = self.stores[store]
        if store in self.norm.ordered:
            members = sorted(members, key=self.stores[store + _ORDER].__getitem__)
        self.spend(len(members))
        return compound(TUPLE, tuple(members))
