"""The page on properties: its specs run, and give what their comments say."""

import re

import pytest
import yaml

import pycause
from tests.engine.library.answers import ROOT, causes, sets, solve

PAGE = (ROOT / "docs" / "properties.md").read_text("utf-8")


def steps():
    """Each block, and the spec that it makes of the one before."""
    source = {"threads": {}}
    for block in re.findall(r"```yaml\n(.*?)```", PAGE, re.S):
        changes = yaml.safe_load(block)
        source = source | changes | {"threads": source["threads"] | changes.get("threads", {})}
        yield block, source


STEPS = list(steps())
REFUSED = re.findall(r"`(.+?)`", PAGE.split("### What is refused")[1].split("\n### ")[0])


def test_the_examples_were_found():
    assert (len(STEPS), len(REFUSED)) == (3, 13)


@pytest.mark.parametrize("number", range(len(STEPS)))
def test_step(number):
    block, source = STEPS[number]
    assert causes(solve(source)) == sets(*re.findall(r"^# cause: (.*)$", block, re.M))


@pytest.mark.parametrize("name", ["secrecy", "agreement", "access", "exclusion"])
def test_library_example(name):
    text = (ROOT / "tests" / "engine" / "library" / "examples" / f"{name}.yaml").read_text("utf-8")
    stated = re.findall(r"^# cause: (.*)$", text, re.M)
    assert causes(pycause.solve(pycause.load_text(text))) == sets(*stated)


@pytest.mark.parametrize("rules", REFUSED)
def test_refused(rules):
    source = {"threads": {"Server": {"program": "new()"}}, "log": [], "violation": "ran(_, _)"}
    assert solve(source).violated is False
    with pytest.raises(pycause.RuleError):
        solve({**source, "rules": rules})
