"""The values that a norm makes with `new()`: placeholders, until the thread shows its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from pycause.language.values import Compound, Value, compound, parts_of

_PLACEHOLDER = "new"  # No constructor may have this name.


class FreshValues:
    def __init__(self, is_fresh: Callable[[Value], bool]) -> None:
        self._is_fresh = is_fresh
        self.open: set[Value] = set()
        self.shown: dict[Value, Value] = {}

    def placeholder(self, thread: str, line: int, index: int) -> Value:
        made = compound(_PLACEHOLDER, (thread, line, index))
        if made in self.shown:  # The records are being followed again.
            return self.shown[made]
        self.open.add(made)
        return made

    def is_open(self, values: Iterable[Value]) -> bool:
        return bool(self.open) and not self.open.isdisjoint(parts_of(values))

    def unifier(self, owed: Sequence[Value], shown: Sequence[Value]) -> dict[Value, Value] | None:
        """A fresh value for each placeholder, if that can make them equal."""
        found: dict[Value, Value] = {}
        pending, seen = list(zip(owed, shown, strict=True)), set()
        while pending:
            one, other = pair = pending.pop()
            if one in self.open:
                if not self._is_fresh(other) or found.setdefault(one, other) != other:
                    return None
            elif one != other and pair not in seen:
                if not (isinstance(one, Compound) and isinstance(other, Compound)):
                    return None
                if (one.name, len(one.arguments)) != (other.name, len(other.arguments)):
                    return None
                seen.add(pair)
                pending += zip(one.arguments, other.arguments, strict=True)
        return found if len(set(found.values())) == len(found) else None

    def keep(self, found: dict[Value, Value]) -> None:
        self.shown |= found
        self.open -= found.keys()

    def instantiated(self, value: Value) -> Value:
        """With what was shown for each placeholder. Values can be too deep to recurse."""
        images: dict[Value, Value] = {}
        pending = [value]
        while pending:
            top = pending[-1]
            if not isinstance(top, Compound) or top in self.shown:
                images[pending.pop()] = self.shown.get(top, top)
            elif missing := [each for each in top.arguments if each not in images]:
                pending += missing
            else:
                images[pending.pop()] = compound(top.name, tuple(images[a] for a in top.arguments))
        return images[value]
