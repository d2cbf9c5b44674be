"""What the address of a page calls the things that can be selected on it."""

from __future__ import annotations

import re


def _encoded(name: str) -> str:
    """As in a URL, without the start-up time of `urllib`."""

    def code(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode(errors="surrogatepass"))

    return re.sub(r"[^A-Za-z0-9._-]", code, name)


def thread(name: str) -> str:
    return f"thread-{_encoded(name)}"


def step(label: str) -> str:
    return "step-" + ":".join(map(_encoded, label.split("->")))


def fold(gap: range) -> str:
    return f"steps-{gap.start + 1}-{gap.stop}"


def record(number: int) -> str:
    return f"record-{number + 1}"


def deviation(index: int) -> str:
    return f"deviation-{index + 1}"


def proof(deviation: int) -> str:
    return f"proof-{deviation + 1}"


def proof_of_record(number: int) -> str:
    """For a late action or a disputed receive, which is no deviation."""
    return f"proof-{record(number)}"
