import pytest

import pycause
from pycause.errors import LogError, UsageError
from pycause.language.source import Excerpt, Source
from pycause.spec.reading import read_text, with_log
from pycause.spec.reading.labels import scan_labels
from tests.spec.sketches import assert_refused

THREADS = """\
threads:
  A: {program: [send(1), recv(), "0"]}
  B: {program: [recv(), send(1), "0"]}
"""
STEPS = ["A.1->B.1", "B.2->A.2", "A.3"]
LOGS = [
    "- A.1 -> B.1\n- B.2->A.2\n- A.3",
    '["A.1 -> B.1", "B.2 → A.2", "A.3"]',
    "- <<A,1>,<B,1>>\n- ⟨⟨B, 2⟩, ⟨A, 2⟩⟩,\n- ⟨A, 3⟩",
    "[<<A,1>,<B,1>>, ⟨⟨B, 2⟩, ⟨A, 2⟩⟩, <A, 3>]",
    "A.1 -> B.1\n\nB.2 -> A.2\nA.3",
    "«A,1>,<B,1», <B,2> –> <A,2>; A.3.",
    "A: [A.1 -> B.1, B.2 -> A.2, A.3]\nB: [A.1 -> B.1, B.2 -> A.2]",
    "B: [B.2 -> A.2]\nA: [A.1 -> B.1, A.3]",
    "A: [1, B.2 -> A.2, 3]\nB: [A.1 -> B.1]",
    "A:\n  - A.3\nB:\n  - A.1 -> B.1\n  - B.2 -> A.2",
]


def log_in_file(tmp_path, text):
    (tmp_path / "run").write_text(text, "utf-8")
    return with_log(read_text(THREADS + "log: [B.3]"), tmp_path / "run").log


@pytest.mark.parametrize("text", LOGS)
def test_forms_in_a_spec_and_in_a_file(text, tmp_path):
    keyed = "log:\n  " + text.replace("\n", "\n  ")
    assert list(map(str, read_text(THREADS + keyed).log)) == STEPS
    assert list(map(str, log_in_file(tmp_path, text))) == STEPS
    assert list(map(str, log_in_file(tmp_path, "necessity: fails\n" + keyed))) == STEPS


def test_plain_text_has_comments_and_places(tmp_path):
    log = log_in_file(tmp_path, "# run: 1\n// by: me\nA.1 -> B.1 // first: hello\n  A.3 # last\n")
    assert [(str(s), s.location.line, s.location.column) for s in log] == [
        ("A.1->B.1", 3, 1),
        ("A.3", 4, 3),
    ]


def test_no_log_differs_from_an_empty_one(tmp_path):
    assert read_text(THREADS).log is None
    assert read_text(THREADS + "log: []").log == log_in_file(tmp_path, "[]") == ()
    with pytest.raises(LogError, match="the log is empty"):
        log_in_file(tmp_path, "# nothing\n")


def test_a_step_that_no_program_has_is_left_for_replay_to_explain():
    assert str(read_text(THREADS + "log: {A: [A.3, A.9]}").log[0]) == "A.9"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[§A1]", "`A1` is not a step"),
        ("[§A.1x]", "`A.1x` is not a step"),
        ("[A.1 §->]", "`A.1 ->` is not a step"),
        ("[A.1 -> B.1 §-> A.2]", "is not a step"),
        ("[§[A.1]]", "expected a step"),
        ("{§a: []}", "did you mean `A`?"),
        ("{A: [§B.3]}", "takes no part in it"),
        ("{A: [A.3, §A.3]}", "listed twice"),
        ("{A: [A.3, §A.1 -> B.1]}", "listed after `A.3`, but runs before it"),
        ("{A: [A.1 -> B.1], B: [§A.1 -> B.2]}", "disagree about `A.1`"),
        (
            "{A: [§A.1 -> B.2], B: [B.1 -> A.2]}",
            "cyclic: `A.1->B.2` waits for `B.1->A.2`, which waits for `A.1->B.2`",
        ),
    ],
)
def test_refusals(text, message):
    assert_refused(f"{THREADS}log: {text}", message)


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        (" A.1->B.2 ", (("A", 1), ("B", 2))),
        ("⟨Zoë, 8⟩", (("Zoë", 8),)),
        ("web-1.2 -> 10.0.0.1.3", (("web-1", 2), ("10.0.0.1", 3))),
    ],
)
def test_a_step_on_the_command_line(text, ends):
    assert [each.ends for each in scan_labels(Excerpt(text, Source("", text)))] == [ends]


@pytest.mark.parametrize("text", ["", "A.", "A.1, A.2"])
def test_anything_but_one_step_is_bad_usage(text):
    spec = read_text(f"{THREADS}log: {STEPS}\nviolation: sent(_, _, 1)")
    with pytest.raises(UsageError, match="step"):
        pycause.why(spec, text)


@pytest.mark.parametrize(
    "log",
    [
        "[A -> B, A.3 -> B, B->A.2, A.4, web 1 → B]",
        "|\n  A -> B  # first\n  A.3 --> B; B -> A.2\n  A.4\n  web 1 -> B // last",
        "A → B, A.3 → B, B → A.2, A.4, web 1 → B",
    ],
)
def test_steps_without_numbers(log):
    found = read_text("threads: {A: {program: ''}}\nlog: " + log).log
    assert list(map(str, found)) == ["A->B", "A.3->B", "B->A.2", "A.4", "web 1->B"]


BUFFERED = """
network: buffered
threads:
  A: {program: "for i in (1, 2): send(B, i)"}
  B: {program: "loop: recv()"}
log: """


def test_buffered_steps_by_thread_may_overtake_and_repeat():
    log = read_text(BUFFERED + "{B: [A.2 -> B.1, A.1 -> B.2, A.1 -> B.3], A: [A.1 -> B.2, 2]}").log
    assert list(map(str, log)) == ["A.1", "A.2", "A.2->B.1", "A.1->B.2", "A.1->B.3"]


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("{B: [§A -> B]}", "write the log as one list"),
        ("{B: [A.1 -> B.2, §A.2 -> B.1]}", "but runs before it"),
        ("{A: [A.1 -> B.1], B: [§A.2 -> B.1]}", "disagree about `B.1`"),
    ],
)
def test_buffered_refusals(log, message):
    assert_refused(BUFFERED + log, message)
