"""Notes on values that a rule could not treat as its writer meant."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.language.numbers import number_of
from pycause.language.source import Location
from pycause.language.values import Compound, Value, parts_of, show
from pycause.property.formulas import Formula, steps_in
from pycause.property.history import History
from pycause.rules.calculation import INFIMUM, NEGATED, SUPREMUM
from pycause.rules.normal_form import Rule

# What a rule did with a value that is no number.
ORDERED = "is ordered against a number, but is no number, so it counts as greater than any"
COMPUTED = "is used in arithmetic, but is no number, so the rule does not apply to it"
SUMMED = "is left out of a sum, but is no number, so the total may be wrong"


class Remarks:
    """One for each place in the rules and each kind of trouble."""

    def __init__(self, history: History, notes: list[str]) -> None:
        self._history, self._notes = history, notes
        self._made: set[object] = set()

    def no_number(self, rule: Rule, what: str, found: Iterable[tuple[Value, Formula]]) -> None:
        key = str(rule.head.location), what
        if key in self._made or rule.head.name.startswith("#"):  # The library means what it does.
            return
        for value, when in found:
            if number_of(value) is None and value not in (INFIMUM, SUPREMUM):
                self._made.add(key)
                if isinstance(value, Compound) and value.name == NEGATED:
                    value = value.arguments[0]
                source = self._record(when, value)
                self._note(f"{rule.head.location}: {show(value, 60)}{source} {what}.")
                return

    def zero_division(self, location: Location, when: Formula) -> None:
        if str(location) not in self._made:
            self._made.add(str(location))
            self._note(
                f"{location}: this divides by zero{self._record(when, 0)}, "
                "so the rule does not apply there."
            )

    def _record(self, when: Formula, value: Value) -> str:
        """Where the value came from, as far as that can be told."""
        records = [self._history.records[each] for each in sorted(steps_in(when))]
        records = [each for each in records if each.file is not None]
        with_it = (each for each in records if value in parts_of([each.value]))
        record = next(with_it, records[0] if records else None)
        return f" ({record.file}:{record.line})" if record else ""

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)
