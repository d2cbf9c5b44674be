"""A spec means the same however it was saved, pasted or laid out."""

import codecs
import io
import json
import re
import unicodedata
from pathlib import Path

import pytest
import yaml

from pycause.document import composing
from pycause.errors import SpecError
from pycause.spec.reading import read_dict, read_file, read_text
from tests.spec.sketches import assert_refused, meaning

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.yaml"))
CLEAN = """\
name: "Zoë’s confirmation"
constants: ["a b", confirm]
threads:
  Zoë:
    program: |
      x = ("a b", confirm)
      send(B, x)
  B:
    program: ["y = recv()", assert y != 1]
log:
  - Zoë.2 -> B.1
violation: received("B", _, _)
"""


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.encode(name) for name in ("utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("fi", "ﬁ").replace("send", "se\u200bnd"),
        CLEAN.replace("->", "→").replace("!=", "≠"),
        unicodedata.normalize("NFD", CLEAN),
        re.sub(r'"([^"]{2,}?)"', r"“\1”", CLEAN.replace('"B"', "§")).replace("§", '"B"'),
        re.sub("threads|program|log", lambda key: key[0].title(), CLEAN),
        f"```yaml\n{CLEAN}```\n",
        f"---\n{CLEAN}...\n",
    ],
    ids=lambda data: "",
)
def test_saved_or_pasted(data):
    assert meaning(read_text(data)) == meaning(read_text(CLEAN))


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert meaning(read_file("-")) == meaning(read_text(CLEAN))


def test_damaged_utf8_is_not_taken_for_another_encoding():
    with pytest.raises(SpecError, match=r"^<spec>:2:4: the file is not valid UTF-8"):
        read_text("é: 1\na: ".encode() + b"\xe9")


def test_control_characters():
    assert_refused("name: a\nlog: §\x00", "U+0000 is not text")


def test_json_escapes_beyond_the_basic_plane():
    assert read_text(json.dumps({"name": "🔑", "threads": {"A": {"program": ""}}})).name == "🔑"


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_cases_written_out_by_other_tools(path, monkeypatch):
    expected = meaning(read_file(path))
    data = yaml.load(path.read_text("utf-8"), yaml.BaseLoader)
    assert meaning(read_dict(data)) == expected
    assert meaning(read_text(json.dumps(data, indent="\t"))) == expected
    for style in (None, "'", '"', "|", ">"):
        for flow in (False, True):
            text = yaml.dump(
                data, default_style=style, default_flow_style=flow, width=20, sort_keys=False
            )
            if yaml.load(text, composing.LOADER) == data:  # PyYAML garbles indented `>` lines.
                assert meaning(read_text(text)) == expected, text
    monkeypatch.setattr(composing, "LOADER", yaml.BaseLoader)  # PyYAML without libyaml.
    assert meaning(read_file(path)) == expected


@pytest.mark.parametrize(
    "layout",
    [
        "|\n  1: x = recv()\n  2: send(B, x, §x)",
        "&p |- # why\n\n  1: x = recv()  \n\n     send(B, x, §x)",
        ">\n  x = recv()\n  send(B, x, §x)",
        ">\n  x = recv() // why\n  send(B, x, §x)",
        "\n  x = recv()\n  send(B, x, §x)",
        "\n  1: x = recv()\n  2: send(B, x, §x)",
        "\n- 1: x = recv()\n- 2: send(B, x, §x)",
        "\n- x = recv() // why: because\n- send(B, x,\n    §x)",
        "[x = recv(), send(B, x, §x)]",
        "[1: x = recv(), 2: send(B, x, §x)]",
        '"x = recv()\\nsend(B, x, §x)"',
        '"x = recv() # \\"é\\u00e9\\"\\n\\tsend(B, \\\n   x, §x)"',
        "'x = recv() # it''s\n\n  send(B, x,\n  §x)'",
    ],
)
def test_program_layouts_keep_their_meaning_and_places(layout):
    marked = "threads:\n A:\n  program: " + layout.replace("\n", "\n  ")
    text = marked.replace("§", "")
    spec = read_text(text)
    assert meaning(spec) == meaning(
        read_text("threads: {A: {program: [x = recv, 'send(B, x, x)']}}")
    )
    places = [s.location.offset for s in spec.threads["A"].program]
    assert places == [text.index("x = recv"), text.index("send")]
    assert_refused(marked.replace("§x", "§y"), "unknown name `y`")
