"""The files that ship with the package. `pathlib` would add 3% to the time of a small run."""

import os
from functools import cache


def folder(name: str) -> str:
    """The bundled `asp` or `specs` folder: inside a wheel's package, or beside it in a checkout."""
    package = os.path.dirname(os.path.dirname(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)


@cache
def encoding(*names: str) -> str:
    """The text of some files under `asp/`."""
    if len(names) != 1:
        return "\n".join(map(encoding, names))
    with open(os.path.join(folder("asp"), f"{names[0]}.lp"), encoding="utf-8") as file:
        return file.read()
