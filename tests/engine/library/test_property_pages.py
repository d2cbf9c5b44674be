"""The pages on properties: their specs run, and give what their comments say."""

import re

import pytest
import yaml

import pycause
from tests.engine.library.answers import ROOT, causes, sets, solve

REFERENCE, TUTORIAL = (
    (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("properties", "own-property")
)


def blocks(page):
    return re.findall(r"```yaml\n(.*?)```", page, re.S)


def stated(key, block):
    return re.findall(rf"^# {key}: (.*)$", block, re.M)


def tutorial_steps():
    """Each block, and the spec that it makes of the one before."""
    source = {"threads": {}}
    for block in blocks(TUTORIAL):
        changes = yaml.safe_load(block)
        source = source | changes | {"threads": source["threads"] | changes.get("threads", {})}
        yield block, source


STEPS = list(tutorial_steps())
REFUSED = re.findall(
    r"^\| [^|]+ \| `(.+?)` \|", REFERENCE.split("## What is refused")[1].split("\n## ")[0], re.M
)


def test_the_examples_were_found():
    assert (len(blocks(REFERENCE)), len(STEPS), len(REFUSED)) == (4, 4, 13)


@pytest.mark.parametrize("number", range(len(blocks(REFERENCE))))
def test_library_example(number):
    block = blocks(REFERENCE)[number]
    assert causes(pycause.solve(pycause.load_text(block))) == sets(*stated("cause", block))


@pytest.mark.parametrize("number", range(len(STEPS)))
def test_tutorial_step(number):
    block, source = STEPS[number]
    result = solve(source)
    assert causes(result) == sets(*stated("cause", block))
    blamed = [name for name, each in result.threads.items() if each.verdict == "blamed"]
    assert [", ".join(blamed)] == stated("blamed", block)
    assert pycause.norms(pycause.load_dict(source)).necessity == "holds"


@pytest.mark.parametrize("rules", REFUSED)
def test_refused(rules):
    source = {"threads": {"Server": {"program": "new()"}}, "log": [], "violation": "ran(_, _)"}
    assert solve(source).violated is False
    with pytest.raises(pycause.RuleError):
        solve({**source, "rules": rules})
