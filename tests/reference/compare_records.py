"""Compares the causes on records of generated runs, with the programs withheld."""

import json
import sys
from collections import Counter

import pycause
from benchmarks.writing import as_yaml
from tests.reference import deviations
from tests.reference.dummies import Judge
from tests.reference.records import audit, recorded_causes
from tests.reference.spec import Spec
from tests.reference.values import TooLarge, subterms, translate

FIELDS = {"pay": "amount", "paid": "amount"}
MESSAGES = ["pay(amount)", "paid(amount)", "halt", "done", "alarm"]


def generate(seed):
    """A spec without programs, and the records of a run of the programs."""
    source = deviations.generate(seed, blocks=True, network="buffered")
    actions = [action for (action,) in Judge(Spec(source)).logged.values()]
    actions = [action for action in actions if action.kind in ("send", "recv", "event")]
    # Records cannot hold a send to a value that is no thread.
    actions = [each for each in actions if each.kind == "event" or each.peer in source["threads"]]
    lines = {(action.thread, action.line): line for line, action in enumerate(actions, 1)}
    values = subterms(action.values[0] for action in actions)
    nonces = [value for value in values if isinstance(value, tuple) and value[0] == "nonce"]
    atoms = {nonce: f"n{number}" for number, nonce in enumerate(nonces)}
    records = [
        action._replace(
            line=line,
            values=(translate(action.values[0], atoms),),
            source=action.source and (action.peer, lines[action.source]),
            bound=(),
        )
        for line, action in enumerate(actions, 1)
    ]
    for keys in source["threads"].values():
        program = keys.pop("program", None)
        keys.pop("domains", None)
        if keys.get("norm") == "same":
            keys["norm"] = program or "none"
    del source["log"]
    return source | {"messages": MESSAGES}, records


def as_json(value):
    if not isinstance(value, tuple):
        return {"type": value} if value in MESSAGES else value
    name, *parts = value[0], *map(as_json, value[1:])
    if name in FIELDS:
        return {"type": name, FIELDS[name]: parts[0]}
    return {"function": name, "arguments": parts} if name else parts


def native(record):
    keys = {"thread": record.thread, record.kind: as_json(record.values[0])}
    if record.kind == "send":
        return keys | {"to": record.peer, "id": record.line}
    return keys | ({"from": record.peer, "id": record.source[1]} if record.source else {})


def engine(source, records):
    spec = pycause.load_dict(source, records=list(map(native, records)))
    return json.loads(pycause.report(pycause.solve(spec, limit=0), "json"))


def claims(answers, result):
    answer = answers[0]
    yield "violated", bool(answer.lamport_causes), result["violated"]
    yield "exact", True, result["exact"]
    lines = {frozenset(r["line"] for r in cause["records"]) for cause in result["firm_causes"]}
    yield "records of firm causes", recorded_causes(answer), sorted(map(sorted, lines))


def compare(source, records, totals):
    """Why the two disagree, or None."""
    try:
        answers = audit(source, records)
    except TooLarge:
        totals["skipped"] += 1
        return None
    totals["compared"] += 1
    totals["several causes"] += len(answers[0].firm_causes) > 1
    totals["violating"] += bool(answers[0].firm_causes)
    try:
        result = engine(source, records)
    except Exception as error:  # A crash on one seed must not hide the others.
        return f"the engine raised {error!r}"
    if any("is presumed to have received" in each for each in result["notes"]):
        totals["with a presumed receive, which the reference lacks"] += 1
        return None

    def against(answers):
        wrong = (each for each in claims(answers, result) if each[1] != each[2])
        return next((f"{what}: reference {ours}, engine {its}" for what, ours, its in wrong), None)

    # The quick pool may have missed a counterexample.
    return against(answers) and against(audit(source, records, thorough=True))


def disagreements(seeds, totals):
    for seed in seeds:
        if reason := compare(*generate(seed), totals):
            totals["disagreeing"] += 1
            yield f"{seed}: {reason}"


def main(start=0, count=300):
    """With a count of 1 it prints the spec and its records too."""
    if count == 1:
        source, records = generate(start)
        print(as_yaml(source), *(json.dumps(native(record)) for record in records), sep="\n")
    totals = Counter(disagreeing=0, skipped=0)
    for line in disagreements(range(start, start + count), totals):
        print(line, flush=True)
    print(", ".join(f"{name} {count}" for name, count in totals.most_common()))
    sys.exit(bool(totals["disagreeing"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
