"""Small logs whose cost lies in how the property is spelled. Each function takes a size n."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import comb

from benchmarks.families import Case, chain

_BIDS = "{ X : event(_, _, bid(_, X)) }"


def _hub(
    values: Sequence[int], each: Sequence[str], last: Sequence[str], violation: str, **keys: object
) -> dict[str, object]:
    """Party i sends a value, which the hub receives as xi. In `each`, # stands for i."""
    threads: dict[str, object] = {}
    program, log = list[str](), []
    for at, value in enumerate(values):
        threads[f"Party{at}"] = {"program": f"send(Hub, {value})", "norm": "same"}
        log.append(f"Party{at}.1 -> Hub.{len(program) + 1}")
        program += [f"x{at} = recv()", *(line.replace("#", str(at)) for line in each)]
    program += last
    log.append(f"Hub.{sum(not line.startswith('assert') for line in program)}")
    rules = keys.pop("rules", "")
    threads["Hub"] = {**keys, "program": "\n".join(program) + "\n", "norm": "same"}
    return {"threads": threads, "log": log, "rules": rules, "violation": violation}


def _amounts(n: int) -> tuple[list[int], dict[str, list[int]]]:
    """Amounts of which few subsets have the same sum, and domains in which each may be 0."""
    amounts = [50_000 + 97 * pow(3, at, 499) + 1 for at in range(n)]
    return amounts, {f"x{at}": [0, amount] for at, amount in enumerate(amounts)}


def approvals(n: int) -> Case:
    """One of nine approvers in each of n offices, all on the same document."""
    threads = {
        f"Clerk{office}_{at}": {"program": f"event(approve({office}, 7))", "norm": "none"}
        for office in range(n)
        for at in range(9)
    }
    violation = ", ".join(f"event(Who{at}, _, approve({at}, Document))" for at in range(n))
    log = [f"{name}.1" for name in threads]
    return Case(
        {"threads": threads, "log": log, "violation": violation}, 9**n, n, n, 9**n, {}, "blamed"
    )


def approvals_in_helper(n: int) -> Case:
    """The same, through a rule whose head names every approver."""
    case, who = approvals(n), [f"Who{at}" for at in range(n)]
    rules = f"approved({', '.join(who)}) :- {case.spec['violation']}."
    violation = f"approved({', '.join('_' * n)})"
    return replace(case, spec={**case.spec, "rules": rules, "violation": violation})


def _spending(n: int, violation: str) -> Case:
    """The last of n payments is large, and passes the limit with all but one of the others."""
    amounts, domains = _amounts(n)
    amounts[-1] += 50_000 * n
    domains[f"x{n - 1}"] = [0, amounts[-1]]
    limit = sum(amounts) - 100_000
    rules = "total(S) :- S = #sum { X, L : event(_, L, paid(X)) }."
    spec = _hub(
        amounts, ["event(paid(x#))"], [], violation.format(limit), rules=rules, domains=domains
    )
    return Case(spec, n - 1, 2 * n - 2, 2 * n, 1, {}, "compliant")


def sum_in_helper(n: int) -> Case:
    """A sum of n amounts is assigned in one rule, and compared in another."""
    return _spending(n, "total(S), S > {}")


def sum_scaled(n: int) -> Case:
    """The same sum as a percentage."""
    return _spending(n, "total(S), S * 100 / {} >= 100")


def sum_absolute(n: int) -> Case:
    """The same sum, by its distance from 1."""
    return _spending(n, "total(S), |1 - S| >= {}")


def _auction(n: int, beaten: str) -> Case:
    """Of n rising bids, the second wins."""
    violation = f"event(_, _, won(W)), event(_, _, bid(W, B)), {beaten}"
    rules = f"top(M) :- M = #max {_BIDS}."
    values = [13 + 10 * at for at in range(n)]
    spec = _hub(values, ["event(bid(Party#, x#))"], ["event(won(Party1))"], violation, rules=rules)
    return Case(spec, n - 2, 5, 2 * n + 1, 1, {"Party0": "exonerated"}, "compliant")


def auction(n: int) -> Case:
    return _auction(n, f"B < #max {_BIDS}")


def auction_in_helper(n: int) -> Case:
    return _auction(n, "not top(B)")


def out_of_order(n: int) -> Case:
    """n numbers rise but for the last, and every two are compared."""
    violation = "event(T, L, seq(X)), event(T, M, seq(Y)), L < M, X > Y"
    spec = _hub([*(13 + 10 * at for at in range(n - 1)), 1], ["event(seq(x#))"], [], violation)
    return Case(spec, n - 1, 4, 2 * n, 1, {}, "compliant")


def _between_neighbours(values: Sequence[int], comparison: str) -> Case:
    """Only the last two values compare so. But then some two do, whatever those in between are."""
    n, violation = len(values), f"event(T, L, seq(X)), event(T, L + 2, seq(Y)), {comparison}"
    spec = _hub(values, ["event(seq(x#))"], [], violation)
    # A cause has two receives, the events from the one to the other, and nothing else.
    return Case(spec, n - 1, frozenset(range(4, n + 3)), 2 * n, 1, {}, "compliant")


def repeated_number(n: int) -> Case:
    """A counter goes up by one until its last number, and each is compared with the next."""
    return _between_neighbours([*range(1, n), n - 1], "X >= Y")


def changed_value(n: int) -> Case:
    """n values are the same but for the last, and each is compared with the next."""
    return _between_neighbours([5] * (n - 1) + [1], "X != Y")


def checksum(n: int) -> Case:
    """The remainder of a sum of n amounts is checked. To leave out any one would change it."""
    amounts, domains = _amounts(n)
    total = " + ".join(domains)
    last = [f"c = ({total}) % 97", f"assert c == {sum(amounts) % 97}", "event(accepted)"]
    spec = _hub(amounts, [], last, "event(_, _, accepted)", domains=domains)
    return Case(spec, 1, n + 2, n + 2, 1, {}, "compliant")


def interval(n: int) -> Case:
    """Every item up to a number that was received has been shipped."""
    last = [*(f"event(shipped({at + 1}))" for at in range(n)), "event(closed(x0))"]
    violation = "event(_, _, closed(N)), event(_, _, shipped(I)) : I = 1..N"
    return Case(_hub([n], [], last, violation), 1, n + 2, n + 2, 1, {}, "compliant")


def running_total(n: int) -> Case:
    """n ballots, each 0 or 1 even when erased, are added to a cell one by one."""
    majority, domains = n // 2 + 1, {f"x{at}": [0, 1] for at in range(n)}
    each = ["t# = read(total)", "write(total, t# + x#)"]
    last = ["t = read(total)", f"assert t >= {majority}", "event(carried)"]
    spec = _hub([1] * n, each, last, "event(_, _, carried)", store={"total": 0}, domains=domains)
    return Case(spec, comb(n, majority), 3 * majority + 2, 3 * n + 2, 1, {}, "compliant")


def stored_total(n: int) -> Case:
    """As `running_total`, but it is the property that reads the cell."""
    majority, domains = n // 2 + 1, {f"x{at}": [0, 1] for at in range(n)}
    each = ["t# = read(total)", "write(total, t# + x#)"]
    violation = f"event(_, _, closed), stored(_, total, N), N >= {majority}"
    spec = _hub([1] * n, each, ["event(closed)"], violation, store={"total": 0}, domains=domains)
    return Case(spec, comb(n, majority), 3 * majority + 1, 3 * n + 1, 1, {}, "compliant")


def chain_join(n: int) -> Case:
    """The end of a chain of n steps is compared with every message that was sent."""
    case = chain(n)
    violation = 'contains("Server", admins, K), sent(_, _, K), value("Relay1", x, K)'
    return replace(case, spec={**case.spec, "violation": violation})


PROPERTIES: dict[str, Callable[[int], Case]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        approvals,
        approvals_in_helper,
        sum_in_helper,
        sum_scaled,
        sum_absolute,
        auction,
        auction_in_helper,
        out_of_order,
        repeated_number,
        changed_value,
        checksum,
        interval,
        running_total,
        stored_total,
        chain_join,
    )
}
