"""Small edits of a program: those that change what it does, and those that only reword it."""

import re
from copy import deepcopy

from tests.reference.authors import VALUES


def bodies(program):
    """The program, and each list of statements inside it."""
    if not any(entry[0].startswith("case") for entry in program if isinstance(entry, tuple)):
        yield program
    for entry in program:
        if isinstance(entry, tuple):
            yield from bodies(entry[1])


def substitute(rng, entry, pattern, choices):
    """Replaces one match in a statement or a header."""
    if isinstance(entry, tuple):
        return substitute(rng, entry[0], pattern, choices), entry[1]
    found = list(re.finditer(pattern, entry))
    if not found:
        return entry
    start, end = rng.choice(found).span()
    return entry[:start] + rng.choice(choices) + entry[end:]


def is_alone(body, at):
    """Whether the entry can be moved or dropped without leaving an `elif` or `else` behind."""
    return not any(isinstance(e, tuple) and e[0].startswith("el") for e in body[at : at + 2])


def edited(author, program):
    """One edit. It may leave a name without a meaning, so the caller checks the result."""
    rng, program = author.rng, deepcopy(program)
    body = rng.choice(list(bodies(program)))
    at = rng.randrange(len(body) or 1)
    author.variables, author.peers = re.findall(r"'(v\d+) = ", str(body[:at])), []
    kind = rng.choice([*["drop", "add", "swap", "value"] * 2, "cut", "peer", "if", "reuse"])
    if not body or not is_alone(body, at):
        body += rng.choice([author.local(0), [author.send()]])
    elif kind == "drop":
        del body[at]
    elif kind == "add":
        at += rng.randint(0, 1)
        body[at:at] = rng.choice([author.local(0), author.local(0), [author.send()]])
    elif kind == "cut":
        del body[at:]
    elif kind == "swap" and at + 1 < len(body) and is_alone(body, at + 1):
        body[at : at + 2] = body[at + 1], body[at]
    elif kind == "reuse" and "v2 = new()" in program:
        program = [re.sub(r"\bv2\b(?! = )", "v1", e) if isinstance(e, str) else e for e in program]
    elif kind == "peer":
        body[at] = substitute(rng, body[at], r"\b(Ann|Ben|Cat)\b", author.others)
    elif kind == "if" and author.blocks:
        body[at] = (f"if {author.test()}", [body[at]])
    elif kind == "if":
        body.insert(at, f"assert {author.test()}")
    else:
        values = [*VALUES, *author.variables]
        body[at] = substitute(
            rng, body[at], r"(?<!range\()\b(red|blue)\b|(?<=, )v\d+(?=\)$)", values
        )
    return program


def reworded(author, program):
    """Another program with the same visible actions, whatever it receives."""
    rng, program = author.rng, deepcopy(program)
    for body in list(bodies(program)):
        entries, body[:] = list(body), []
        for entry in entries:
            text = entry if isinstance(entry, str) else entry[0]
            text = re.sub(r"^(assert|if|elif) (\w+) (==|!=) (\w+)$", r"\1 \4 \3 \2", text)
            last = re.fullmatch(
                r"((?:send|write|insert|delete)\(\w+, |event\(paid\()(\w+)(\)+)", text
            )
            if last and rng.random() < 0.5:
                body.append(f"{author.variable()} = {last[2]}")
                text = f"{last[1]}{author.variables[-1]}{last[3]}"
            elif isinstance(entry, str) and rng.random() < 0.2:
                body.append(rng.choice(["assert red != blue", f"{author.variable()} = new()"]))
            elif author.blocks and re.match(r"send|event", text) and rng.random() < 0.3:
                entry, text = ("", [text]), "if red != blue"
            body.append(text if isinstance(entry, str) else (text, entry[1]))
    return program
