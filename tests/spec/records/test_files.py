"""Which files are read, and that none of them is written over."""

import os

import pytest

import pycause
from tests.spec.records.sketches import SPEC, lines, recv, told


def test_patterns_are_read_in_natural_order_and_each_file_once(file):
    for number in (10, 2, 1):
        file(lines(recv("A", number)), f"case/part{number}.jsonl")
    records = pycause.load(file(SPEC + "records: [part2.jsonl, '*']", "case/spec.yaml")).records
    assert told(records) == ["A recv 2", "A recv 1", "A recv 10"]
    assert records.files[0] == records.entries[0].file == os.path.join("case", "part2.jsonl")
    assert len(pycause.load("case/spec.yaml", records="case/part1*").records.files) == 2


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *[
            (name, "outside the spec's folder")
            for name in ("../r.log", "../*", "link", "l*", "up/*")
        ],
        ("../case2/r.log", "outside the spec's folder"),
        ("{folder}/r.log", "outside the spec's folder"),
        ("spek.yaml", "does not exist; did you mean `spec.yaml`?"),
        ("*.csv", "matches no file"),
        (".", "is a folder"),
        ("pipe", "is not a regular file"),
        ("-", "only `--records -`"),
    ],
)
def test_a_spec_reads_only_files_in_its_folder(file, name, message):
    file(lines(recv("A", 1)))
    spec = file(f"{SPEC}records: '{name.format(folder=os.getcwd())}'", "case/spec.yaml")
    os.symlink("../r.log", "case/link")
    os.symlink("..", "case/up")
    os.mkfifo("case/pipe")
    with pytest.raises(pycause.SpecError) as caught:
        pycause.load(spec)
    assert message in str(caught.value)


def test_a_spec_without_a_folder_names_no_files(file):
    with pytest.raises(pycause.SpecError, match="name them with --records"):
        pycause.load_text(f"{SPEC}records: {file(lines(recv('A', 1)))}")


@pytest.mark.parametrize("own", ["", "records:", "records: absent.jsonl"])
def test_the_flag_replaces_the_specs_own(cli, own):
    cli.write("spec.yaml", SPEC + own)
    cli.write("a.jsonl", first := lines({"thread": "A", "event": "go"}))
    second = lines({"thread": "B", "event": "stop"})
    done = cli("check", "spec.yaml", "--records", "a.jsonl", "-", "--format=records", input=second)
    assert (done.returncode, done.stdout) == (0, first + second)


@pytest.mark.parametrize(
    "arguments",
    [
        "spec.yaml",
        "spec.yaml --records r.json",
        "spec.yaml --records r.j*",
        "broken.yaml notaries.yaml",
    ],
)
def test_output_never_replaces_records(cli, arguments):
    cli.write("spec.yaml", SPEC + "records: r.json")
    cli.write("broken.yaml", SPEC + "records: r.json\nlayout: 3")
    cli.write("r.json", text := lines({"thread": "A", "event": "go"}))
    done = cli("solve", *arguments.split(), "-o", "r.json")
    assert (done.returncode, cli.read("r.json")) == (2, text)
    assert "cannot write `r.json`" in done.stderr
