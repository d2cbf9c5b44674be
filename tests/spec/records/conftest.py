import pytest


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Writes text or bytes in the current folder, and gives the name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="r.log"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write
