"""One result of every kind that a chart has to show."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import pycause
from benchmarks import families
from pycause.results.result import stopped
from tests.reports import sketches

ROOT = Path(__file__).parents[3]

# Each would end or start something in HTML, SVG, a script, Markdown or Mermaid.
HOSTILE = [
    "</script><script>console.error(1)</script>",
    "<!-- <img src=x onerror=console.error(2)> ]]>",
    "\"quoted\" 'too'; #35; &amp; # %% `tick`",
    "end; participant X as **Y** $$z$$ <br/> %%{init: {}}%%",
    "wrap: style a:#fff; ``` \\ Zoë 公証人 ж",
]
LONG = "Very" + "Long" * 40
THREADS = ["end", "O'Neil & {Co} %% `x`", "公証人Zoë", f"{LONG}1", f"{LONG}2"]


def bundled(name, **options):
    return pycause.solve(pycause.load(ROOT / "specs" / f"{name}.yaml"), **options)


def family(name, size):
    return pycause.solve(pycause.load_dict(families.FAMILIES[name](size).spec))


def _literal(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def hostile():
    """Each thread hands the next a hostile value, and the first a very long one."""
    threads = {
        name: {"program": f"1: x = recv()\n2: send({_literal(value)})\n", "norm": "none"}
        for name, value in zip(THREADS, HOSTILE, strict=True)
    }
    threads["First"] = {"program": f"2: send({_literal('語' * 300)})\n", "norm": "same"}
    threads["Last"] = {"program": f"x = recv()\nevent(got(x, {_literal(HOSTILE[0])}))\n"}
    names = ["First", *THREADS, "Last"]
    spec = {
        "name": HOSTILE[0] + HOSTILE[2],
        "description": HOSTILE[1],
        "threads": threads,
        "log": [*(f"{a}.2 -> {b}.1" for a, b in pairwise(names)), "Last.2"],
        "violation": f"event(_, _, got(_, X)), X != {_literal(HOSTILE[1])}",
    }
    return pycause.solve(pycause.load_dict(spec))


def _hostile_records():
    """Too many to draw one by one. Each thread hands the last its hostile value."""
    threads = {name: {"norm": "none"} for name in THREADS} | {"Last": {}}
    records = [
        {"src": name, "dest": "Last", "body": value}
        for name, value in zip(THREADS, HOSTILE, strict=True)
    ]
    spec = {
        "threads": threads,
        "records": None,
        "violation": '#count { M : received("Last", _, M), M != 0 } >= 5',
    }
    noise = [{"thread": "Last", "recv": 0}] * 100
    return pycause.solve(pycause.load_dict(spec, records=records + noise))


_RELAY = "loop:\n  m = recv()\n  send(Door, m)\n"
_DOOR = """\
on revoke(user): insert(revoked, user)
on badge(user):
  if user not in revoked: event(opened(user))
"""


def door(*records, **keys):
    """A gateway should pass revocations and badges on to a door."""
    threads = {"Gateway": {"norm": _RELAY}, "Door": {"store": {"revoked": []}, "norm": _DOOR}}
    rule = 'received("Gateway", _, revoke(U)), event("Door", _, opened(U))'
    spec = {
        "description": "Who let them in?",
        "messages": ["revoke(user)", "badge(user)", "opened(user)"],
        "threads": threads,
        "records": None,
        "violation": {"{U} got in after being revoked": rule},
    }
    return pycause.solve(pycause.load_dict(spec | keys, records=records), causes=False)


def visit_of(user, revocation):
    """The revocation is `swallowed` by the gateway, `lost` on its way, or `passed` on."""
    revoke, badge = ({"type": each, "user": user} for each in ("revoke", "badge"))
    passed = {
        "swallowed": [],
        "lost": [{"thread": "Gateway", "send": revoke, "to": "Door"}],
        "passed": [{"src": "Gateway", "dest": "Door", "body": revoke}],
    }
    return [
        {"thread": "Gateway", "recv": revoke},
        *passed[revocation],
        {"thread": "Gateway", "recv": badge},
        {"src": "Gateway", "dest": "Door", "body": badge},
        {"thread": "Door", "event": {"type": "opened", "user": user}},
    ]


def _case(name):
    return pycause.solve(pycause.load(ROOT / "tests" / "cases" / f"{name}.yaml"))


def _searched(name):
    return pycause.solve(replace(_case(name).run.spec, log=None))


def _stopped_before_a_cause():
    class First(pycause.Watcher):
        result = None

        def proved(self, result):
            self.result = self.result or result

    watcher = First()
    bundled("notaries", watcher=watcher)
    return stopped(watcher.result, "the time limit")


def _inexact():
    spec = {
        "threads": {"A": {"program": "x = 3\nevent(paid(x))\n", "norm": "none"}},
        "log": ["A.2"],
        "violation": ["event(_, _, paid(X)), X * X > 4", "event(_, _, paid(X)), not big(X)"],
        "rules": "big(X) :- event(_, _, paid(X)), X * X * X > 100.",
    }
    return pycause.solve(pycause.load_dict(spec))


def _two_threads(size):
    """Only the last message matters."""
    lines = range(1, size)
    spec = {
        "threads": {
            "Client": {"program": [f"send({n})" for n in lines], "norm": "none"},
            "Server": {"program": [*(f"x{n} = recv()" for n in lines), f"event(got(x{size - 1}))"]},
        },
        "log": [*(f"Client.{n} -> Server.{n}" for n in lines), f"Server.{size}"],
        "violation": f"event(_, _, got({size - 1}))",
    }
    return pycause.solve(pycause.load_dict(spec))


KINDS = {
    "notaries": lambda: bundled("notaries"),
    "notaries-full": lambda: bundled("notaries-full"),
    "needham-schroeder": lambda: bundled("needham-schroeder"),
    "acceptor": lambda: bundled("forgetful-acceptor"),
    "one-listed": lambda: bundled("notaries", limit=1),
    "hostile": hostile,
    "no-violation": lambda: _case("no-violation"),
    "empty-cause": lambda: _case("violated-from-the-start"),
    "searched": lambda: _searched("skipped-check"),
    "inexact": _inexact,
    "stopped-at-once": lambda: stopped(None, "the time limit"),
    "undecided": lambda: replace(stopped(None), run=result("notaries").run),
    "stopped-before-a-cause": _stopped_before_a_cause,
    "astronomical": lambda: family("quorum", 101),
    "long-cause": lambda: family("chain", 10_000),
    "many-causes": lambda: family("leaks", 200),
    "busy-server": lambda: family("busy-server", 10_000),
    "two-threads": lambda: _two_threads(10_000),
    "huge-values": lambda: family("doubling", 200),
    "firm": lambda: sketches.audit("lifted-safeguard"),
    "omission": lambda: sketches.audit("seller-stops"),
    "buffered": lambda: pycause.solve(pycause.load_text(sketches.SHOP)),
    "narration": lambda: sketches.audit("lowe-as-told"),
    "missing-records": lambda: sketches.audit("honest-logs-only"),
    "fork": lambda: sketches.incident("amnesia", 31),
    "lock-server": lambda: sketches.incident("lock-server", 2000),
    "two-leaders": lambda: bundled("two-leaders"),
    "two-intruders": lambda: door(*visit_of("eve", "swallowed"), *visit_of("ivy", "passed")),
    "lost-revocation": lambda: door(*visit_of("eve", "lost")),
    "healthy": lambda: door(*visit_of("eve", "passed")[:-1]),
    "hostile-records": _hostile_records,
}


AUDITS = list(KINDS)[list(KINDS).index("narration") :]


@cache
def result(kind):
    return KINDS[kind]()
