"""Audits of records that are written as sentences, with times and requests."""

import ast
import re
from textwrap import dedent, indent

import pycause

_SENTENCE = re.compile(
    r"(?:(?P<time>\d+) )?(?P<thread>\w+)(?:/(?P<request>\w+))? (?P<verb>gets|sends|marks) "
    r"(?P<value>.+?)(?: from (?P<from>\w+)| to (?P<to>\w+))?"
)
_KINDS = {"gets": "recv", "sends": "send", "marks": "event"}
_WORDS = {"true": True, "false": False, "null": None}
_EPOCH = 1_800_000_000_000


def audit(spec, *sentences):
    """`20 Shop/1 sends charge(7) to Pay` is at 20 ms, in Shop's request 1. `;` parts sentences."""
    declared = re.search(r"^messages: \[(.*)\]", spec, re.MULTILINE)[1]
    fields = {
        name: re.findall(r"\w+", names)
        for name, names in re.findall(r"(\w+)(?:\((.*?)\))?", declared)
    }
    records = [_record(each.strip(), fields) for line in sentences for each in line.split(";")]
    return pycause.solve(pycause.load_text(spec, records=records), causes=False)


def alone(norm, messages, store="{}", violation="event(_, _, alarm)", gaps=None):
    """A spec in which only Node has a norm, whose first line is line 6."""
    return (
        f"messages: [{messages}, alarm]\nthreads:\n  Node:\n    store: {store}\n    norm: |\n"
        f"{indent(dedent(norm).strip(), 6 * ' ')}\n  Peer: {{}}\nviolation: >\n  {violation}\n"
        + (f"gaps: {gaps}\n" if gaps else "")
    )


def kinds(result):
    return [(each.thread, each.kind) for each in result.deviations]


def verdicts(result):
    return {name: each.verdict for name, each in result.threads.items()}


def words(result):
    """The text report, however it is wrapped."""
    return " ".join(pycause.report(result, "text").split())


def _record(sentence, fields):
    record = {key: text for key, text in _SENTENCE.fullmatch(sentence).groupdict().items() if text}
    if "time" in record:
        record["time"] = _EPOCH + int(record["time"])
    term = ast.parse(record.pop("value"), mode="eval").body
    record[_KINDS[record.pop("verb")]] = _value(term, fields)
    return record


def _value(term, fields):
    if isinstance(term, ast.Call):
        values = (_value(each, fields) for each in term.args)
        return {"type": term.func.id, **dict(zip(fields[term.func.id], values, strict=True))}
    if isinstance(term, ast.Name):
        return {"type": term.id} if term.id in fields else _WORDS.get(term.id, term.id)
    if isinstance(term, ast.Tuple):
        return [_value(each, fields) for each in term.elts]
    return ast.literal_eval(term)
