"""Small systems to audit, and a short way to write their records."""

import re

import pycause

PAYMENTS = """\
messages: [invoice(x), request(x), approve(x), paid(x), hello]
threads:
  Clerk:
    norm: |
      loop:
        invoice(a) = recv()
        send(Boss, request(a))
  Boss:
    norm: |
      loop:
        request(a) = recv(Clerk)
        if a <= 500:
          send(Bank, approve(a))
  Bank:
    norm: |
      loop:
        approve(a) = recv(Boss)
        event(paid(a))
violation: event("Bank", _, paid(A)), A > 500
"""
PAID_TWICE = 'event("Bank", L1, paid(A)), event("Bank", L2, paid(A)), L1 < L2'

DOOR = """\
constants: [eve, bob]
messages: [revoke(x), restore(x), badge(x), opened(x), hello]
threads:
  Gateway:
    norm: |
      loop:
        m = recv()
        send(Door, m)
  Door:
    store: {revoked: []}
    norm: |
      loop:
        m = recv()
        match m:
          case revoke(u): insert(revoked, u)
          case restore(u): delete(revoked, u)
          case badge(u) if u not in revoked: event(opened(u))
violation: received("Gateway", _, revoke(U)), event("Door", _, opened(U))
"""
EVE_ENTERS = "-> Gateway: badge(eve); Gateway -> Door: badge(eve); Door: opened(eve)"

_ONE_END = re.compile(r"(\w+) (-x|x>) (\w+): (\w+)(?:\((\w+)\))?")


def payment(amount):
    """Four entries, in which everyone passes the amount on."""
    return (
        f"-> Clerk: invoice({amount}); Clerk -> Boss: request({amount}); "
        f"Boss -> Bank: approve({amount}); Bank: paid({amount})"
    )


def text(system, *records, violation=None):
    """A spec with a narration, whose entries are separated by `;`.

    Of `A -x B: m` only the send is recorded, and of `A x> B: m` only the receive.
    """
    if violation:
        system = f"{system.partition('violation:')[0]}violation: '{violation}'\n"
    entries = (_entry(each.strip()) for line in records for each in line.split(";"))
    return system + "records:\n" + "".join(f"  - {each}\n" for each in entries)


def _entry(written):
    if not (found := _ONE_END.fullmatch(written)):
        return written
    sender, arrow, receiver, name, field = found.groups()
    message = f"{{type: {name}, x: {field}}}" if field else f"{{type: {name}}}"
    if arrow == "-x":
        return f"{{thread: {sender}, send: {message}, to: {receiver}}}"
    return f"{{thread: {receiver}, recv: {message}, from: {sender}}}"


def spec(system, *records, violation=None):
    return pycause.load_text(text(system, *records, violation=violation), name="audit.yaml")


def audit(system, *records, violation=None):
    return pycause.solve(spec(system, *records, violation=violation), causes=False)


def accused(result):
    verdicts = {name: each.verdict for name, each in result.threads.items()}
    return {name: each for name, each in verdicts.items() if each in ("blamed", "unknown")}


def deviations(result):
    return [(each.thread, each.kind, *lines(each.records)) for each in result.deviations]


def lines(places):
    return [each.line for each in places]
