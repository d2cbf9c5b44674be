"""`pycause examples`."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from pycause.cli import console
from pycause.cli.parser import Parser
from pycause.errors import UsageError, did_you_mean
from pycause.language.text import printable
from pycause.spec.bundled import folder

_EPILOG = """\
examples:
  pycause examples notaries | pycause solve -
  pycause examples two-leaders -o incident"""


def configure(parser: Parser) -> None:
    parser.epilog = _EPILOG
    parser.add_argument("name", metavar="NAME", nargs="?", help="the spec to print")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        help="write the spec and any records into FOLDER, or into NAME.yaml",
    )


def run(options: Namespace) -> int:
    paths = sorted(Path(folder("specs")).glob("*.yaml"), key=lambda path: path.stem)
    texts = {path.stem: path.read_text("utf-8") for path in paths}
    if options.name is None:
        if options.output:
            raise UsageError("name the example to write; `pycause examples` lists them")
        width = max(map(len, texts))
        # A bundled spec opens with a comment whose first line sums it up.
        rows = [f"{name:<{width}}  {text.splitlines()[0][2:]}\n" for name, text in texts.items()]
        console.show("".join(rows))
        return 0
    name = options.name.removesuffix(".yaml")
    if name not in texts:
        hint = did_you_mean(name, texts) or "; `pycause examples` lists them"
        raise UsageError(f"there is no example `{name}`{hint}")
    records = {p.name: p.read_text("utf-8") for p in Path(folder("specs")).glob(f"{name}.jsonl")}
    if options.output in (None, "-"):
        console.show(_with_records_inline(texts[name], records), verbatim=True)
        return 0
    from pycause.cli.folder import names_a_spec, write_all

    home, files = options.output, {f"{name}.yaml": texts[name], **records}
    if names_a_spec(home):
        home, file = os.path.split(home)
        files = {file: _with_records_inline(texts[name], records)}
    write_all(home or ".", files)
    console.show("".join(printable(os.path.join(home, file)) + "\n" for file in files))
    return 0


def _with_records_inline(spec: str, files: dict[str, str]) -> str:
    """A printed spec has no folder to find its records in."""
    for name, text in files.items():
        entries = "".join(f"  - {line}\n" for line in text.splitlines())
        spec = spec.replace(f"records: {name}\n", f"records:\n{entries}")
    return spec
