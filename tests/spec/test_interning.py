"""One object for each term, and no term kept for ever."""

import sys
from concurrent.futures import ThreadPoolExecutor

from pycause.language import values
from pycause.language.values import compound


def chain(name, length):
    term = 0
    for number in range(length):
        term = compound(f"{name}{number % 2}", (term, term))
    return term


def test_a_sweep_drops_what_nothing_holds_however_deep():
    kept = chain("kept", 5000)
    chain("dropped", 5000)
    values._sweep()
    assert not {"dropped0", "dropped1"} & values._compounds.keys()
    assert chain("kept", 5000) is kept


def test_terms_stay_unique_and_few_while_threads_make_and_drop_them(monkeypatch):
    monkeypatch.setattr(values, "_compounds", {})
    monkeypatch.setattr(values, "_FEWEST_BETWEEN_SWEEPS", 5)
    monkeypatch.setattr(values, "_until_sweep", 5)

    def churn(_):
        return all(compound("f", (n % 500,)) is compound("f", (n % 500,)) for n in range(20_000))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(churn, range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert sum(map(len, values._compounds.values())) < 50
