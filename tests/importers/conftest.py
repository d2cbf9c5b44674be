from pathlib import Path

import pytest

import pycause
from tests.importers.traces import document

FILES = Path(__file__).parent / "files"  # Scyther's own output, for the .spdl beside each.


class Warnings(pycause.Watcher):
    def __init__(self):
        self.heard = []

    def warn(self, message):
        self.heard.append(message)


@pytest.fixture
def attacks(tmp_path):
    def read(xml, **keys):
        path = tmp_path / "attack.xml"
        path.write_bytes(xml if isinstance(xml, bytes) else xml.encode())
        return pycause.import_attacks(path, **keys)

    return read


@pytest.fixture
def spec_of(attacks):
    return lambda state: attacks(document(state))[0].text()


class _NoWarnings(pycause.Watcher):
    def warn(self, message):
        raise AssertionError(message)


@pytest.fixture
def solved(spec_of):
    def solve(state):
        result = pycause.solve(pycause.load_text(spec_of(state)), watcher=_NoWarnings())
        assert result.complete and result.exact
        return result

    return solve
