"""The bundled traces, and the phrases that the manual shows."""

import pytest

import pycause
from tests.conftest import ROOT
from tests.spec.traces.recording import double_booking, jaeger, load, otlp, told, zipkin
from tests.test_docs import blocks

SPEC = ROOT / "specs" / "double-booking.yaml"


@pytest.mark.parametrize("form", [otlp, jaeger, zipkin])
def test_the_sdk_gives_the_bundled_records_and_one_culprit(file, form):
    spec = pycause.load(SPEC, records=file(form([s for each in double_booking() for s in each])))
    assert told(spec) == told(pycause.load(SPEC))
    verdicts = {name: each.verdict for name, each in pycause.solve(spec).threads.items()}
    assert verdicts == {"booking-1": "compliant", "booking-2": "blamed", "seating": "compliant"}


def test_the_manual_s_phrases(file):
    said = "asking for the lock owner=k\nhealth check\ngot token 4\nsaving token=4\n"
    files = [file(said, "worker-1.log"), file("saved 4 client=worker-1\n", "store.log")]
    spec = load(files, blocks("traces", "yaml")[-1][1])
    assert told(spec) == [
        "worker-1 send ask(k) Lock",
        "Lock send grant(4) worker-1",
        "worker-1 recv grant(4) <- Lock",
        "worker-1 send save(4) store",
        "store recv save(4) <- worker-1",
        "store event saved(4)",
    ]
    assert spec.records.warnings == ()
