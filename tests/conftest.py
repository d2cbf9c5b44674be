"""Running the command line as a user would."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """As the command line does. The collector would otherwise take a fifth of the time."""
    gc.freeze()
    gc.set_threshold(50_000)


class CommandLine:
    """`pycause` in a folder of its own, which starts with `notaries.yaml` in it."""

    def __init__(self, folder, cache):
        self.folder = folder
        self.environment = {
            **os.environ,
            "NO_COLOR": "",
            "TERM": "xterm",
            "PYTHONPATH": str(ROOT),
            "PYTHONDONTWRITEBYTECODE": "",  # Compiling anew would take most of each run's time.
            "PYTHONPYCACHEPREFIX": str(cache),
        }
        self.write("notaries.yaml", (ROOT / "specs" / "notaries.yaml").read_text("utf-8"))

    def write(self, name, text):
        (self.folder / name).write_text(text, "utf-8")

    def read(self, name):
        return (self.folder / name).read_text("utf-8")

    def start(self, *arguments, env=None, **keys):
        environment = self.environment | (env or {})
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "pycause", *arguments]
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, encoding="utf-8", **{**streams, **keys}
        )

    def __call__(self, *arguments, input=None, **keys):
        with self.start(*arguments, **keys) as process:
            try:
                out, err = process.communicate(input, timeout=120)
            finally:
                process.kill()
        assert "Traceback" not in (err or "")
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)


@pytest.fixture
def cli(tmp_path, tmp_path_factory):
    return CommandLine(tmp_path, tmp_path_factory.getbasetemp() / "bytecode")
