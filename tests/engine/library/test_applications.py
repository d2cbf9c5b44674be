"""The bundled applications, against causes and verdicts worked out from the definitions."""

from fractions import Fraction

import pytest

import pycause
from tests.engine.library.answers import ROOT, causes, sets

ISSUED = (
    "Mallory.1 -> Reseller.1, Reseller.3 -> Authority.1, Authority.3 -> Mallory.2, "
    "Mallory.7 -> Browser.1, Browser.2"
)
CAUSES = {
    "cheating-teller": [
        "Cat.1 -> Teller.3, Teller.4 -> Auditor.1, Auditor.2 -> Board.1, Board.2",
    ],
    "semi-honest-sum": ["Cat.1, Ben.3 -> Cat.2, Cat.3 -> Dan.2, Ben.4 -> Dan.4"],
    "old-session-key": [
        "Server.2 -> Alice.1, Alice.2 -> Mallory.1, Alice.4 -> Mallory.3, "
        "Mallory.4 -> BobTuesday.1, BobTuesday.2, BobTuesday.3 -> Mallory.5",
    ],
    "misissued-certificate": [
        f"{ISSUED}, Mallory.3 -> LogA.1, LogA.2 -> Mallory.4",
        f"{ISSUED}, Mallory.5 -> LogB.1, LogB.2 -> Mallory.6",
    ],
}
VERDICTS = {
    "cheating-teller": {
        "blamed": "Teller Auditor",
        "compliant": "Cat Board",
        "exonerated": "Ann Ben",
    },
    "semi-honest-sum": {"blamed": "Ben Dan", "compliant": "Cat", "exonerated": "Ann"},
    "old-session-key": {
        "blamed": "Alice Mallory BobTuesday",
        "compliant": "Server",
        "exonerated": "BobMonday",
    },
    "misissued-certificate": {
        "blamed": "Mallory Reseller",
        "harmless": "Authority",
        "compliant": "LogA LogB Browser",
    },
}


def load(name):
    return pycause.load(ROOT / "specs" / f"{name}.yaml")


@pytest.mark.parametrize("name", CAUSES)
def test_causes_and_verdicts(name):
    result = pycause.solve(load(name))
    assert causes(result) == sets(*CAUSES[name])
    assert {thread: each.verdict for thread, each in result.threads.items()} == {
        thread: verdict for verdict, threads in VERDICTS[name].items() for thread in threads.split()
    }


@pytest.mark.parametrize(
    ("name", "thread"), [("cheating-teller", "Ben"), ("old-session-key", "BobMonday")]
)
def test_a_deviant_in_no_cause_is_exonerated(name, thread):
    found = pycause.solve(load(name)).threads[thread]
    assert (found.deviant, found.verdict) == (True, "exonerated")


def test_the_transparency_logs_share_their_responsibility():
    threads = pycause.solve(load("misissued-certificate")).threads
    shared = {name: each.responsibility for name, each in threads.items() if each.cause == "some"}
    assert shared == {"LogA": Fraction(1, 2), "LogB": Fraction(1, 2)}


@pytest.mark.parametrize("name", CAUSES)
def test_the_norms_alone_cannot_violate(name):
    assert pycause.norms(load(name)).necessity == "holds"
