import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

import pycause
from pycause.spec.keys import SPEC_KEYS, THREAD_KEYS

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((Path(pycause.__file__).parent / "spec.schema.json").read_text("utf-8"))
SPECS = sorted([*ROOT.glob("specs/*.yaml"), *ROOT.glob("tests/cases/*.yaml")])


def test_the_schema_has_the_readers_keys():
    Draft7Validator.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == {"$schema", *SPEC_KEYS}
    assert set(SCHEMA["definitions"]["thread"]["properties"]) == set(THREAD_KEYS)


@pytest.mark.parametrize("path", SPECS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_schema_accepts_every_spec(path):
    assert list(Draft7Validator(SCHEMA).iter_errors(yaml.safe_load(path.read_bytes()))) == []


@pytest.mark.parametrize(
    "thread",
    [{"members": 0}, {"program": "", "nrom": "same"}, {"program": "", "domains": {"x": []}}],
)
def test_the_schema_refuses_a_bad_thread(thread):
    assert not Draft7Validator(SCHEMA).is_valid({"threads": {"A": thread}})
