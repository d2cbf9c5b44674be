"""A shop's OpenTelemetry traces. One checkout retries a slow charge under a new key."""

from __future__ import annotations

import json
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.incidents import Incident

_SPEC = """\
name: a cart is paid twice
clock: {skew: 5ms}
read:
  POST /carts/{cart}/submit: submit(cart)
  POST /carts/{cart}/pay: pay(cart, key)
  POST /carts/{cart}/pack: pack(cart)
  card.debited: debited(cart, key)
  cart.packed: packed(cart)
threads:
  front:
    norm: |
      on submit(cart):
        key = new()
        for _ in range(0, 2):
          if call(cashier, pay(cart, key)) in (200, 201):
            call(depot, pack(cart))
            reply(201)
        reply(502)
  cashier:
    norm: |
      on pay(cart, key):
        maybe: reply(503)
        if earlier(debited(cart, key)): reply(200)
        event(debited(cart, key))
        reply(201)
  depot:
    norm: |
      on pack(cart):
        event(packed(cart))
        reply(201)
violation:
  - event(A, L, debited(Cart, _)), event(B, M, debited(Cart, _)), (A, L) < (B, M)
  - event(_, _, packed(Cart)), not event(_, _, debited(Cart, _))
"""
_SERVER, _CLIENT = 2, 3
_EPOCH = 1_780_000_000_000  # Milliseconds.
_BATCH = 512


def _attributes(fields: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"key": key, "value": {"intValue" if type(value) is int else "stringValue": str(value)}}
        for key, value in fields.items()
        if value is not None
    ]


def _nanoseconds(milliseconds: int) -> str:
    return str((_EPOCH + milliseconds) * 10**6)


@dataclass(frozen=True)
class _Traced(Incident):
    def write(self, folder: Path) -> Path:
        """In batches by instance, as an exporter writes them."""
        batches = []
        for name in dict.fromkeys(each["instance"] for each in self.records):
            spans = [each["span"] for each in self.records if each["instance"] == name]
            resource = {"service.name": name.partition("-")[0], "service.instance.id": name}
            for at in range(0, len(spans), _BATCH):
                own = {"scopeSpans": [{"spans": spans[at : at + _BATCH]}]}
                batches.append([{"resource": {"attributes": _attributes(resource)}, **own}])
        path = Incident(self.spec, [], self.culprits, 1).write(folder)
        lines = (json.dumps({"resourceSpans": each}) + "\n" for each in batches)
        (folder / "records.jsonl").write_text("".join(lines), "utf-8")
        return path


class _Shop:
    def __init__(self) -> None:
        self.spans: list[dict[str, Any]] = []
        self._ids = count(1)

    def span(self, name: str, kind: int, cart: int, start: int, end: int, **fields: Any) -> str:
        number, event = f"{next(self._ids):016x}", fields.get("event")
        attributes = {
            "http.request.method": "POST",
            "url.path": f"/carts/{cart}/{fields['verb']}",
            "http.response.status_code": fields.get("status"),
            "key": fields.get("key"),
        }
        span = {
            "traceId": f"{cart:032x}",
            "spanId": number,
            "parentSpanId": fields.get("parent", ""),
            "name": "POST",
            "kind": kind,
            "startTimeUnixNano": _nanoseconds(start),
            "endTimeUnixNano": _nanoseconds(end),
            "attributes": _attributes(attributes),
            "events": [{"timeUnixNano": _nanoseconds(start + 1), "name": event}] * bool(event),
        }
        self.spans.append({"instance": name, "span": span})
        return number

    def submit(self, cart: int, is_faulty: bool) -> None:
        """Carts overlap. One in ten has its first answer time out, and one in seven is refused."""
        front, start = f"front-{cart % 2 + 1}", 10 * cart
        root = self.span(front, _SERVER, cart, start, start + 100, verb="submit", status=201)

        def call(name: str, at: int, heard: int | None, status: int, **fields: Any) -> None:
            asked = {key: each for key, each in fields.items() if key != "event"}
            own = self.span(front, _CLIENT, cart, at, at + 20, parent=root, status=heard, **asked)
            self.span(name, _SERVER, cart, at + 2, at + 10, parent=own, status=status, **fields)

        pay = {"verb": "pay", "key": f"key{cart}"}
        debit = {**pay, "event": "card.debited"}
        if is_faulty or cart % 10 == 0:
            call("cashier-1", start + 1, None, 201, **debit)
            status, again = (201, {**debit, "key": "other"}) if is_faulty else (200, pay)
            call("cashier-2", start + 30, status, status, **again)
        else:
            if cart % 7 == 0:
                call("cashier-2", start + 1, 503, 503, **pay)
            call("cashier-1", start + 30, 201, 201, **debit)
        call("depot", start + 60, 201, 201, verb="pack", event="cart.packed")


def shop(spans: int) -> Incident:
    service, carts = _Shop(), count(1)
    while len(service.spans) < spans:
        service.submit(next(carts), is_faulty=False)
    service.submit(cart := next(carts), is_faulty=True)
    return _Traced(_SPEC, service.spans, frozenset([f"front-{cart % 2 + 1}"]), 1)
