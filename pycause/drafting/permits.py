"""For each thread or group, a norm that permits all that its records show."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from pycause.drafting.guesses import Guess, Names, applied, listing, scalar
from pycause.language.values import Compound, Value, show
from pycause.spec.model import Record, Spec


def threads_with_norms(guess: Guess, spec: Spec | None) -> list[str]:
    """The `threads` key. Without the spec that has read the records, it has no norms yet."""
    by_thread: dict[str, list[Record]] = {}
    for record in spec.records.entries if spec and spec.records else ():
        if record.file is not None:
            by_thread.setdefault(record.thread, []).append(record)
    lines = ["threads:"]
    for name, members in guess.threads.items():
        keys = listing("members", list(map(scalar, members)), "    ") if members else []
        if len(members) == 1:
            keys = [f"    members: {scalar(members[0])}"]
        threads = spec.groups.get(name, (name,)) if spec else ()
        records = [record for thread in threads for record in by_thread.get(thread, ())]
        if spec and (handlers := _Handlers(spec).of(records)):
            keys += ["    norm: |", *(f"      {line}" for line in handlers)]
        lines += [f"  {scalar(name)}:{'' if keys else ' {}'}", *keys]
    return lines


class _Handlers:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._patterns: dict[Hashable, str] = {}

    def of(self, records: Iterable[Record]) -> list[str]:
        answers: dict[str, dict[Value | None, None]] = {}
        permitted: dict[str, None] = {}
        serving: dict[Hashable, str] = {}  # The pattern of each span that is not yet answered.
        calls: set[Hashable] = set()
        for record in records:
            pattern, span = self._pattern(record.value), (record.thread, record.span)
            if record.kind == "event":
                permitted[f"may event({pattern}): pass"] = None
            elif record.kind == "recv":
                if span not in calls:
                    answers.setdefault(pattern, {})
                    serving.update({span: pattern} if record.span else {})
            elif span in serving:
                answers[serving.pop(span)][record.value] = None
            else:
                calls.update([span] if record.span else ())
                permitted[f"may send(_, {pattern}): pass"] = None
        for pattern in serving.values():
            answers[pattern][None] = None
        # The first `on` that fits runs, so the one for anything else goes last.
        reactions = sorted(answers.items(), key=lambda pair: pair[0] == "_")
        lines = [line for pattern, codes in reactions for line in _reaction(pattern, codes)]
        return lines + sorted(permitted, key=lambda line: "_): " in line)

    def _pattern(self, value: Value) -> str:
        spec = self._spec
        if not isinstance(value, Compound):
            return value if isinstance(value, str) and spec.messages.get(value) == () else "_"
        key = value.name, len(value.arguments)
        if key not in self._patterns:
            fields = spec.messages.get(value.name, ())
            names = Names([*spec.constants, *spec.threads, *spec.groups, *spec.messages])
            variables = [names.new(field[0].lower() + field[1:]) for field in fields]
            is_known = len(fields) == len(value.arguments) and value.name
            self._patterns[key] = applied(value.name, variables) if is_known else "_"
        return self._patterns[key]


def _reaction(pattern: str, codes: dict[Value | None, None]) -> list[str]:
    """None among the codes stands for a request that got no reply."""
    shown = sorted(
        (show(code) if isinstance(code, int) else _quoted(code))
        for code in codes
        if code is not None
    )
    if not shown:
        return [f"on {pattern}: pass"]
    reply = applied("reply", shown)
    return [f"on {pattern}:", f"  maybe: {reply}"] if None in codes else [f"on {pattern}: {reply}"]


def _quoted(code: Value) -> str:
    text = show(code, 10_000)
    return text if text.startswith('"') else f'"{text}"'
