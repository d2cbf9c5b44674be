"""Writing several files into a folder: all of them or none, and never over someone's work."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pycause.errors import UsageError


def names_a_spec(output: str) -> bool:
    return output.lower().endswith((".yaml", ".yml")) and not os.path.isdir(output)


def write_all(folder: str, texts: Mapping[str, str]) -> None:
    """A file that already holds its text is left alone. Any other of the same name is an error."""
    home = Path(folder)
    try:
        if home.exists() and not home.is_dir():
            raise UsageError(f"cannot write into `{folder}`: it is not a folder")
        files = {home / name: text.encode() for name, text in texts.items()}
        new = {path: data for path, data in files.items() if not os.path.lexists(path)}
        others = [p for p in files if p not in new and not _holds(p, files[p])]
        if others:
            more = f" (and {len(others) - 1} more)" if len(others) > 1 else ""
            raise UsageError(
                f"`{others[0]}`{more} exists with other contents, so nothing was written\n"
                "Move it away, or choose another name for -o."
            )
        if new:
            home.mkdir(parents=True, exist_ok=True)
            _create(home, new)
    except OSError as error:
        raise UsageError(f"cannot write into `{folder}`: {error.strerror or error}") from None


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _create(home: Path, files: Mapping[Path, bytes]) -> None:
    with TemporaryDirectory(prefix=".pycause-", dir=home) as drafts, ExitStack() as undo:
        for number, data in enumerate(files.values()):
            with Path(drafts, str(number)).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for number, path in enumerate(files):
            _publish(Path(drafts, str(number)), path)
            undo.callback(path.unlink)
        undo.pop_all()


def _publish(draft: Path, path: Path) -> None:
    """Unlike a rename, a link fails if the name has been taken in the meantime."""
    with suppress(OSError):
        os.link(draft, path)
        return
    path.touch(exist_ok=False)  # Not every file system has links.
    draft.replace(path)
