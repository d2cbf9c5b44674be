"""The files that ship with the package."""

from functools import cache
from pathlib import Path


def folder(name: str) -> Path:
    """The bundled `asp` or `specs` folder: inside a wheel's package, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


@cache
def encoding(*names: str) -> str:
    """The text of some files under `asp/`."""
    return "\n".join((folder("asp") / f"{name}.lp").read_text("utf-8") for name in names)
