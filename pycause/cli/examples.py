"""`pycause examples`."""

from __future__ import annotations

from argparse import Namespace

from pycause.cli import console
from pycause.cli.parser import Parser
from pycause.errors import UsageError, did_you_mean
from pycause.spec.bundled import folder


def configure(parser: Parser) -> None:
    parser.epilog = "example:\n  pycause examples notaries | pycause solve -"
    parser.add_argument("name", metavar="NAME", nargs="?", help="the spec to print")


def run(options: Namespace) -> int:
    paths = sorted(folder("specs").glob("*.yaml"), key=lambda path: path.stem)
    texts = {path.stem: path.read_text("utf-8") for path in paths}
    if options.name is None:
        width = max(map(len, texts))
        # A bundled spec opens with a comment whose first line sums it up.
        rows = [f"{name:<{width}}  {text.splitlines()[0][2:]}\n" for name, text in texts.items()]
        console.show("".join(rows))
        return 0
    name = options.name.removesuffix(".yaml")
    if name not in texts:
        hint = did_you_mean(name, texts) or "; `pycause examples` lists them"
        raise UsageError(f"there is no example `{name}`{hint}")
    console.show(texts[name], verbatim=True)
    return 0
