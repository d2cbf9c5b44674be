"""Specs and incidents that the tests of reports share."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pycause
from benchmarks.incidents import INCIDENTS
from tests.conftest import ROOT

SHOP = """\
name: an overtaken cancellation
network: buffered
messages: [order(id), cancel(id), ship(id), tick]
threads:
  Buyer:
    program: |
      send(Shop, order(7))
      send(Shop, cancel(7))
      send(Audit, cancel(7))
    norm: same
  Shop:
    store: {cancelled: []}
    program: |
      send(Shop, tick)
      loop:
        m = recv()
        match m:
          case order(id):
            total = id * 3
            send(Depot, ship(id))
          case cancel(id):
            insert(cancelled, id)
    norm: |
      send(Shop, tick)
      loop:
        m = recv()
        match m:
          case order(id) if id not in cancelled:
            send(Depot, ship(id))
          case cancel(id):
            insert(cancelled, id)
  Depot:
    program: |
      loop:
        ship(id) = recv()
        event(shipped(id))
    norm: same
  Audit: {program: x = recv(), norm: same}
log: [Buyer.3, Buyer.2 -> Shop, Shop.1 -> Shop, Buyer.1 -> Shop,
  Shop -> Depot, Shop.7 -> Depot, Depot.4]
violation: event(_, L, shipped(X)), event(_, M, shipped(X)), L < M
"""


def words(text):
    return " ".join(text.split())


def blamed(result):
    return [name for name, own in result.threads.items() if own.verdict == "blamed"]


@cache
def audit(name):
    return pycause.solve(pycause.load(ROOT / "tests" / "audits" / f"{name}.yaml"))


@cache
def incident(kind, size):
    with TemporaryDirectory() as folder:
        return pycause.solve(pycause.load(INCIDENTS[kind](size).write(Path(folder))))
