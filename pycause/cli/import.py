"""`pycause import`."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Sequence

from pycause.cli import console
from pycause.cli.folder import names_a_spec, write_all
from pycause.cli.inputs import attacks_in, numbered
from pycause.cli.parser import Parser, whole_number
from pycause.errors import PycauseError, UsageError
from pycause.importers.attack import Attack
from pycause.language.text import printable
from pycause.reports.style import columns, pad

_EPILOG = """\
examples:
  scyther -x ns3.spdl > ns3.xml
  pycause import ns3.xml
  pycause import ns3.xml --attack 2
  pycause import ns3.xml --attack 2 -o attack.yaml
  pycause import ns3.xml -o specs

`pycause solve ns3.xml` explains the shortest attack on each claim without writing anything,
and `pycause solve ns3.xml --attack 2` the second in the file."""


def configure(parser: Parser) -> None:
    parser.epilog = _EPILOG
    add = parser.add_argument
    add("file", metavar="FILE.xml", help="the output of `scyther -x`, or - for standard input")
    add("--attack", metavar="N", type=whole_number, help="print this attack's spec")
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="a folder, for one spec for each attack; or NAME.yaml, with --attack N",
    )


def run(options: Namespace) -> int:
    attacks = attacks_in(options.file)
    total, folder = len(attacks), None if options.output == "-" else options.output
    if options.attack is not None:
        attacks = [numbered(attacks, options.attack)]
        if folder is None:
            console.show(attacks[0].text(), verbatim=True)
            return 0
    elif options.output == "-":
        raise UsageError("only one spec can be printed; choose it with --attack N")
    if folder and names_a_spec(folder):
        if len(attacks) > 1:
            raise UsageError(
                "-o names a folder; for a single file, choose an attack with --attack N"
            )
        folder, name = os.path.split(folder)
        names = {attacks[0].number: name}
    else:
        names = {each.number: _file_name(options.file, each, total) for each in attacks}
    texts = {}
    for attack in attacks:
        try:
            texts[attack.number] = attack.text()
        except PycauseError as error:
            console.report_error(error)
    if folder is None:
        console.show(_listing(attacks, texts))
    else:
        files = {names[number]: text for number, text in texts.items()}
        write_all(folder or os.curdir, files)
        console.show("".join(f"{printable(os.path.join(folder, name))}\n" for name in files))
    return 0 if len(texts) == len(attacks) else console.BAD_INPUT


def _file_name(source: str, attack: Attack, total: int) -> str:
    stem = "attack" if source == "-" else os.path.splitext(os.path.basename(source))[0]
    number = str(attack.number).zfill(len(str(total)))
    words = (stem, number, attack.claim.split()[0], attack.label.rpartition(",")[2])
    return "-".join(re.sub(r"[^\w-]+", "_", word)[:40] for word in words).lstrip("-") + ".yaml"


def _listing(attacks: Sequence[Attack], texts: dict[int, str]) -> str:
    rows = [("attack", "label", "claim", "events", "")]
    for each in attacks:
        notes = ["shortest"] * each.shortest + ["refused"] * (each.number not in texts)
        rows.append((str(each.number), each.label, each.claim, str(each.length), ", ".join(notes)))
    widths = [max(map(columns, column)) for column in zip(*rows, strict=True)]
    head, *lines = ["  ".join(map(pad, row, widths)).rstrip() for row in rows]
    return "\n".join([console.style_of(sys.stdout).paint(head, "bold"), *lines, ""])
