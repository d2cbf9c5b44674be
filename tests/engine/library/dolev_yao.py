"""What a thread can derive, in plain Python, and random specs to try it on."""

import random
from itertools import count

from tests.reference.values import application, subterms

FUNCTIONS = [
    "seal(m, r)",
    "unseal(seal(m, r), r) = m",
    "private key(a)",
    "private lock(a, m)",
    "unlock(key(a), lock(a, m)) = (m, a)",
    "blind(m, r)",
    "unblind(sig(k, blind(m, r)), r) = sig(k, m)",
    "private rekey(a, b)",
    "reencrypt(rekey(a, b), enc(pk(a), m)) = enc(pk(b), m)",
]
THREADS = ("Ann", "Ben", "Eve")
PUBLIC = {*THREADS, "hello", "true", "false"}
PRIVATE_FUNCTIONS = {"sk", "key", "lock", "rekey", "nonce"}


def builds(held, term):
    if term in held or term in PUBLIC or isinstance(term, int):
        return True
    if not isinstance(term, tuple) or term[0] in PRIVATE_FUNCTIONS:
        return False
    return all(builds(held, part) for part in term[1:])


def openings(term):
    """Pairs of what else a thread needs, and what it then gets out of the term."""
    match term:
        case ("", *parts):
            yield from (([], part) for part in parts)
        case ("senc", key, message) | ("seal", message, key):
            yield [key], message
        case ("blind", message, factor):  # It can sign this itself, unblind, and verify.
            yield [factor], message
        case ("lock", owner, message):
            yield [("key", owner)], ("", message, owner)
        case ("enc", ("pk", owner), message):
            yield [("sk", owner)], message
            for other in THREADS:
                yield [("rekey", owner, other)], ("enc", ("pk", other), message)
        case ("sig", ("sk", signer), message):
            yield [("pk", signer)], message
    match term:
        case ("sig", key, ("blind", message, factor)):
            yield [factor], ("sig", key, message)


def closure(facts, thread):
    held = {("sk", thread)}
    held |= {f[-1] for f in facts if f[0] in ("initially", "received") and f[1] == thread}
    held |= {f[3] for f in facts if f[:3] == ("value", thread, "fresh")}
    while True:
        found = {
            result
            for term in held
            for needs, result in openings(term)
            if all(builds(held, each) for each in needs)
        }
        if found <= held:
            return held
        held |= found


def mentioned(facts):
    """The terms of a trace. A nonce has no parts."""
    tops = [f[-1] for f in facts if f[0] in ("thread", "initially", "sent", "event", "value")]
    return [
        term
        for term in subterms(tops)
        if not isinstance(term, int)  # Among them are the nonces' line numbers.
    ]


def spelled(term):
    return application(term[0], map(spelled, term[1:])) if isinstance(term, tuple) else str(term)


def random_term(rng, leaves, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(leaves)
    inner, agent = random_term(rng, leaves, depth - 1), rng.choice(THREADS)
    key = random_term(rng, [*leaves, "hello", 7], rng.random() < 0.3)
    return rng.choice(
        [
            ("", inner, key),
            ("", key, inner, agent),
            ("", inner, rng.choice([("sk", agent), ("key", agent), ("rekey", agent, "Eve")])),
            ("senc", key, inner),
            ("senc", ("hash", key, agent), inner),
            ("enc", ("pk", agent), inner),
            ("enc", ("pk", key), inner),
            ("sig", ("sk", agent), inner),
            ("sig", ("sk", key), inner),
            ("sig", key, ("blind", inner, rng.choice(leaves))),
            ("blind", inner, key),
            ("seal", inner, key),
            ("lock", agent, inner),
            ("hash", inner),
        ]
    )


def random_spec(seed, messages=6):
    """Each thread makes a nonce. Then they pass terms around, mostly to Eve, who ends the run."""
    rng = random.Random(seed)
    programs = {name: ["fresh = new()"] for name in THREADS}
    knows = {"Ann": ["a", "shared"], "Ben": ["b", "shared"], "Eve": ["e"]}
    leaves = {name: ["fresh", *knows[name]] for name in THREADS}
    log, numbers = [], count()
    routes = [("Ann", "Eve"), ("Ben", "Eve")] * 2 + [("Ann", "Ben"), ("Eve", "Ann")]
    for sender, receiver in [*rng.choices(routes, k=messages - 2), *routes[:2]]:
        variable = f"m{next(numbers)}"
        term = random_term(rng, leaves[sender], rng.randint(0, 2))
        programs[sender].append(f"send({receiver}, {spelled(term)})")
        programs[receiver].append(f"{variable} = recv()")
        leaves[receiver].append(variable)
        log.append(f"{sender}.{len(programs[sender])} -> {receiver}.{len(programs[receiver])}")
    programs["Eve"].append("event(done)")
    return {
        "constants": ["hello"],
        "functions": FUNCTIONS,
        "threads": {name: {"knows": knows[name], "program": programs[name]} for name in THREADS},
        "log": [*log, f"Eve.{len(programs['Eve'])}"],
    }
