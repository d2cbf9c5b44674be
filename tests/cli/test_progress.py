from argparse import Namespace

from pycause.cli import console, running
from pycause.reports.style import Style


def test_progress_shows_the_phase_and_its_latest_size(monkeypatch, capfd):
    monkeypatch.setattr(console, "is_terminal", lambda stream: True)
    monkeypatch.setattr(running, "_QUIET_SECONDS", 0)
    analysis = running.Analysis("spec.yaml", None, Namespace(log=[]), Style())
    progress = running._Progress([analysis], reads_input=False)
    analysis.phase("search")
    analysis.size("states", 1000)
    analysis.size("states", 25_000)
    progress.draw()
    analysis.phase("report")
    progress.draw()
    drawn = [line.partition(" (")[0] for line in capfd.readouterr().err.split("\r")]
    assert drawn == ["", "pycause: search, states 25,000", "pycause: report"]
