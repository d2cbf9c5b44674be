"""Small files in the format of `scyther -x`, written from protocols in Scyther's own notation."""

import re

KNOWLEDGE = "pk,Alice,Bob,Simon,Eve,sk(Eve),k(Alice,Eve),k(Eve,Bob)"


def term(text, variables=(), values=None):
    """`{a,b}k(A,B)` as XML. Names in `values` are replaced, and those in `variables` are open."""
    tokens = re.findall(r"[(){},]|[^(){},\s]+", text)

    def listed(closer=None):
        items = [one()]
        while tokens and tokens.pop(0) != closer:
            items.append(one())
        xml = items.pop()
        for item in reversed(items):
            xml = f"<tuple><op1>{item}</op1><op2>{xml}</op2></tuple>"
        return xml

    def one():
        token = tokens.pop(0)
        if token == "(":
            return listed(")")
        if token == "{":
            return f"<encrypt><op>{listed('}')}</op><key>{one()}</key></encrypt>"
        if tokens[:1] == ["("]:
            tokens.pop(0)
            return f"<apply><function>{term(token)}</function><arg>{listed(')')}</arg></apply>"
        if token in (values or ()):
            return term(values[token])
        is_open = token in variables or token.endswith("V#0") or token == "Hidden"
        token = token.replace("Hidden", " _Hidden_ 1")
        return f'<var name="{token}" free="true" />' if is_open else f"<const>{token}</const>"

    return listed()


def _tag(name, *contents):
    return f"<{name}>{''.join(contents)}</{name}>"


def _terms(text):
    return _tag("termlist", *map(term, re.findall(r"[^(,]+(?:\([^)]*\))?", text)))


class Protocol:
    """Each role is events such as `send_1 I R {n}pk(R)` and `claim_c Secret n`, between `;`.

    `Hidden` is the key that Scyther makes up for a `match`.
    """

    def __init__(self, name, variables, **roles):
        self.name, self.variables = name, {*variables.split(), *roles}
        self.roles = {
            role: [e.split() for e in text.split(";") if e] for role, text in roles.items()
        }

    def event(self, role, index, values=None, after=()):
        head, *rest = self.roles[role][index]
        kind, label = head.split("_")
        tags = ("type", "argument") if kind == "claim" else ("from", "to", "message")
        label = label if label.startswith("!Match") else f"{self.name},{label}"
        parts = [_tag(t, term(x, self.variables, values)) for t, x in zip(tags, rest, strict=False)]
        return _event(kind, index, after, _tag("label", term(label)), *parts)

    def xml(self):
        roles = (
            _tag(
                "role",
                _tag("rolename", role),
                _tag("eventlist", *(self.event(role, at) for at in range(len(events)))),
            )
            for role, events in self.roles.items()
        )
        return _tag("protocol", _tag("name", term(self.name)), *roles)

    def run(self, role, length, values, **after):
        """`values` is `I=Alice n=n#0 ...`, and `e2="1.0"` has event 2 follow event 0 of run 1."""
        values = dict(each.split("=") for each in values.split())
        agents = (
            _tag("role", _tag("rolename", name), _tag("agent", term(values[name])))
            for name in self.roles
        )
        events = (
            self.event(role, at, values, after.get(f"e{at}", "").split()) for at in range(length)
        )
        return self, "".join(
            [
                _tag("protocol", term(self.name)),
                _tag("rolename", role),
                _tag("roleagents", *agents),
                _tag("eventlist", *events),
            ]
        )


def _event(kind, index, after, *parts):
    follows = (
        '<follows><after run="{}" index="{}" /></follows>'.format(*a.split(".")) for a in after
    )
    return f'\n<event type="{kind}" index="{index}">{"".join([*parts, *follows])}</event>'


def intruder(first, second, result, after=""):
    """One encryption or decryption. Its result is its event 2."""
    events = [
        _event("recv", 0, after.split(), _tag("message", term(first))),
        _event("recv", 1, (), _tag("message", term(second))),
        _event("send", 2, (), _tag("message", term(result))),
    ]
    protocol = '<protocol intruder="true"><const> INTRUDER </const></protocol>'
    return None, protocol + _tag("rolename", "I_E: Encrypt") + _tag("eventlist", *events)


def state(label, *runs, knowledge=KNOWLEDGE, inverses=(), inverse_functions=("sk,pk",)):
    """An attack on the claim with this label, which the first run makes."""
    first = runs[0][0]
    [kind] = [e[1] for events in first.roles.values() for e in events if e[0] == f"claim_{label}"]
    system = _tag(
        "system",
        _tag("initialknowledge", _terms(knowledge)),
        *(
            _tag(name, *(_tag("keypair", *map(term, pair.split(","))) for pair in pairs))
            for name, pairs in (
                ("inversekeys", inverses),
                ("inversekeyfunctions", inverse_functions),
            )
        ),
        *(each.xml() for each in dict.fromkeys(protocol for protocol, _ in runs) if each),
        _tag("untrusted", _terms("Eve")),
    )
    broken = _tag("broken", _tag("claim", term(kind)), _tag("label", term(f"{first.name},{label}")))
    trace = (_tag("run", _tag("runid", str(at)), xml) for at, (_, xml) in enumerate(runs))
    length = sum(xml.count("<event ") for protocol, xml in runs if protocol)
    return f'<state tracelength="{length}">{broken}{system}{_tag("semitrace", *trace)}</state>'


def document(*states):
    return _tag("scyther", *states) + "\n"


def lowe(claim="Secret nb"):
    """Lowe's attack on the Needham-Schroeder protocol, against a claim of the responder."""
    protocol = Protocol(
        "nspk",
        "na nb",
        A="send_1 A B {na,A}pk(B); recv_2 B A {na,nb}pk(A); send_3 A B {nb}pk(B)",
        B=f"recv_1 A B {{na,A}}pk(B); send_2 B A {{na,nb}}pk(A); recv_3 A B {{nb}}pk(B); "
        f"claim_b1 {claim}",
    )
    return state(
        "b1",
        protocol.run("B", 4, "A=Alice B=Bob na=na#1 nb=nb#0", e0="2.2", e2="1.2"),
        protocol.run("A", 3, "A=Alice B=Eve na=na#1 nb=nb#0", e1="0.1"),
        intruder("{na#1,Alice}pk(Eve)", "sk(Eve)", "na#1,Alice", after="1.0"),
    )
