"""Writes the Python functions of a norm, from its flow graph."""

from __future__ import annotations

from pycause.errors import SpecError
from pycause.interpreter.compiled import CALLS, GOES_ON, RECEIVES, RESTS, Norm
from pycause.interpreter.expressions import (
    CLIENT,
    Expressions,
    Match,
    is_defined,
    skeleton,
)
from pycause.interpreter.flow import BACK, MESSAGE, RESULT, SENDER, Flow, Node, is_message
from pycause.language.syntax import Bind, Construct, Literal, Operation, Statement, Term, applied
from pycause.language.values import TUPLE
from pycause.spec.model import Thread

_DEEPEST = 40  # Python refuses 100 levels of indentation.
_UPDATES = {"write": "put({0}, 0, {1})", "insert": "put({0}, {1}, T)", "put": "put({0}, {1}, {2})"}
_UPDATES |= {"delete": "delete({0}, {1})", "clear": "clear({0})"}
_READS = {"read": "entry({0}, 0)", "lookup": "entry({0}, {1})", "contains": "has({0}, {1})"}


def compile_norm(
    thread: Thread, has_gaps: bool = False, private: bool = False, watched: bool = False
) -> Norm:
    """With `private`, what the norm computes and stores is among its outputs too."""
    try:
        return _Compiler(thread, has_gaps, private, watched).norm()
    except (SyntaxError, RecursionError, MemoryError):  # Python's parser gives any of these.
        raise SpecError("this norm has a term that is nested too deeply", thread.location) from None


class _Compiler:
    def __init__(self, thread: Thread, has_gaps: bool, private: bool, watched: bool) -> None:
        self.thread, self.private = thread, private
        self.flow = flow = Flow(thread.norm or (), thread.handlers)
        names = (*thread.cells, *thread.sets, *thread.tables)
        # Store 0 is where the norm stands. After each other come its counts and its order.
        stores = {name: 1 + 3 * at for at, name in enumerate(names)}
        self.writer = Expressions(stores, has_gaps, watched)
        self.sites: list[Statement] = []
        self.written: set[int] = set()
        self.labelled: list[Node] = [flow.end] * 4
        self.labels: dict[Node, int] = {flow.end: 0}
        self.conditions: dict[Node, str] = {}
        self.keys: dict[Node, tuple[int, str]] = {}  # The shape and key that a receive waits for.
        self.received = {
            node.statement.pattern.name or ""
            for node in flow.nodes
            if node.kind == "recv" and node.statement and isinstance(node.statement.pattern, Bind)
        }

    def norm(self) -> Norm:
        flow, writer = self.flow, self.writer
        entries = {name: Node("function", then=node) for name, node in flow.functions.items()}
        for name, entry in entries.items():
            writer.functions[name], entry.name = self._label(entry), name
        for node in flow.nodes:
            writer.reads, writer.binds = node.reads, node.binds
            writer.site = len(self.sites)
            if node.statement:
                self.sites.append(node.statement)
            self._write(node)
            node.other = node.other if node in self.conditions else None
        flow.find_live_variables()
        start = (self._label(flow.start), *[None] * len(flow.start.live))
        permits = [(each.statement, self._label(each)) for each in flow.permits if each.statement]
        lines: list[str] = []
        for label, node in enumerate(self.labelled):  # The list grows.
            lines += self._block(label, node) if label > 3 else ()
        names = writer.load(lines)
        modes = {"recv": RECEIVES, "answer": CALLS, "end": RESTS}
        waits = {at: node for node, at in self.labels.items() if node.kind in ("recv", "answer")}
        selective = {at: node for at, node in waits.items() if node in self.keys}
        return Norm(
            blocks=[names.get(f"b{at}", _refuse) for at in range(len(self.labelled))],
            modes=[modes.get(node.kind, GOES_ON) for node in self.labelled],
            start=start,
            waits={at: node.statement for at, node in waits.items()},
            carried={at: sorted(node.live) for at, node in waits.items()},
            wanted={at: names[f"w{at}"] for at in selective},
            receivable=tuple({self.keys[node][0] for node in selective.values()}),
            permits=permits,
            sites=self.sites,
            shapes=writer.shapes,
            keys=[names[f"key{at}"] for at in range(len(writer.shapes))],
            stores=dict(writer.stores),
            counted={writer.stores[name]: shapes for name, shapes in writer.counted.items()},
            ordered={writer.stores[name] for name in writer.ordered},
            totalled={writer.stores[name] for name in writer.totalled},
            written=self.written,
            variables=writer.variables,
            functions=writer.functions,
            has_handlers=flow.idle is not None,
            has_gaps=writer.has_gaps,
            asks_earlier=writer.asks_earlier,
            handled=flow.handled,
            loops=frozenset(at for at, s in enumerate(self.sites) if id(s) in flow.loop_tests),
            kinds=frozenset(node.kind for node in flow.nodes),
        )

    # Each node's own lines, and the condition under which it leads to `then`.

    def _write(self, node: Node) -> None:
        writer, statement, kind, lines = self.writer, node.statement, node.kind, node.lines
        site = writer.site
        if kind == "recv":
            self._receive(node)
        elif kind == "return":
            value = self._operands(node)[0] if statement and statement.operands else None
            lines.append(f"m.result = {value or writer.constant('null')}")
            lines.append(f"return {writer.read(BACK)}")
        elif statement is None:
            lines += ["return (3,)"] * (kind == "finish")
        elif kind in ("on", "may"):
            self._head(node, statement)
        elif kind in ("test", "assert"):
            write = writer.term if statement.pattern else writer.test
            lines.append(f"x = {write(statement.operands[0])}")
            self._test(node, statement, statement.pattern)
        elif kind == "require":
            truth = writer.test(statement.operands[0])
            lines.append(f"if (x := {truth}) != T: m.unmet({site}, x, locals())")
        elif kind == "maybe":
            self.conditions[node] = f"not m.choose({site}, 2)"
        elif kind == "round":
            lines.append(f"m.round({site})")
        elif kind == "stop":
            lines.append("m.halt((0,))")
        elif kind in ("each", "next"):
            self._each(node, statement)
        elif kind in ("send", "event", "call", "reply"):
            self._act(node, statement)
        elif kind == "broadcast":
            assert statement.address is not None
            said, members = self._operands(node)[0], writer.term(statement.address)
            lines.append(f"m.broadcast({site}, {said}, {members})")
        elif kind == "enter":
            term = statement.operands[0]
            assert isinstance(term, Operation)
            lines.append(f"x = ({''.join(f'{writer.term(a)},' for a in term.arguments[1:])})")
            lines.append(f"if None in x: m.stuck({site}, locals())")
            writer.read(CLIENT)
        else:
            self._local(node, statement)

    def _operands(self, node: Node) -> list[str]:
        assert node.statement is not None
        return [self._value(node, each) for each in node.statement.operands]

    def _value(self, node: Node, term: Term, name: str = "") -> str:
        name = name or self.writer.temporary()
        node.lines.append(f"{name} = {self.writer.term(term)}")
        if not is_defined(term):
            node.lines.append(f"if {name} is None: m.stuck({self.writer.site}, locals())")
        return name

    def _receive(self, node: Node) -> None:
        writer, statement = self.writer, node.statement
        if statement is None:
            node.lines += [
                f"{writer.bind(MESSAGE)}, {writer.bind(SENDER)} = message, sender",
                f"{writer.bind(CLIENT)} = (sender, m.key)",
            ]
            return
        patterns = statement.pattern or Bind(None), statement.address or Bind(None)
        self.keys[node] = writer.shape(Construct(TUPLE, patterns))
        match = writer.match(patterns[1], "sender", writer.match(patterns[0], "message"))
        node.lines.append(f"if not ({writer.condition(match)}): return None")
        self._show(node, "recv", "None", "None")

    def _head(self, node: Node, head: Statement) -> None:
        writer = self.writer
        if node.kind == "on":
            node.lines.append(f"x = {writer.read(MESSAGE)}")
            self._test(node, head, head.pattern or Bind(None))
            self._show(node, "recv", "None", "None")
            return
        match = writer.match(head.pattern or Bind(None), "message")
        if isinstance(head.address, Literal):  # An addressee that is not known fits any.
            match.shape.append(f"m.is_for({writer.term(head.address)}, sender)")
        elif head.address:
            writer.match(head.address, f"(sender or {writer.constant('outside')})", match)
        node.lines.append(f"{writer.bind(CLIENT)} = (sender, m.key)")
        guard = f" and (not sender or {writer.test(head.guard)} == T)" if head.guard else ""
        node.lines.append(f"if not ({writer.condition(match)}{guard}): return None")
        self._show(node, "recv", "None", "None")

    def _test(self, node: Node, statement: Statement, pattern: Term | None) -> None:
        """On the value `x`. The instance is asked unless the run is plain."""
        writer, others = self.writer, []
        if pattern is None:
            match, others = Match([], []), ["x"]
        else:
            if writer.has_gaps and isinstance(pattern, Construct):
                node.lines.append(f"x = filled(y := x, {writer.constant(skeleton(pattern))})")
                others.append("(T if x is y else U)")
            match = writer.match(pattern, "x", Match(["x is not None"], []))
            # No slip takes one type of message for another.
            if isinstance(pattern, Literal) and is_message(statement, self.received):
                match = Match([writer.condition(match)], [])
            if node.kind == "on" and isinstance(statement.address, Literal):
                address = writer.term(statement.address)
                others.append(f"(T if m.is_for({address}, {writer.read(SENDER)}) else F)")
            elif node.kind == "on" and statement.address:
                writer.match(statement.address, writer.read(SENDER), match)
            others += [writer.test(statement.guard)] if statement.guard else []
        asked = f"m.test({writer.site}, z, locals())"
        truth = f"(z := {writer.truth(match, others)}) is z and (z == T if m.plain else {asked})"
        self.conditions[node] = " and ".join([*match.shape, truth])

    def _each(self, node: Node, statement: Statement) -> None:
        writer, lines = self.writer, node.lines
        members, at = f"{node.name} members", f"{node.name} at"
        if node.kind == "each":
            source = f"m.passes({writer.site}, {writer.term(statement.operands[0])}, locals())"
            lines.append(f"{writer.bind(members)}, {writer.bind(at)} = {source}, 0")
            return
        members, at, pattern = writer.read(members), writer.read(at), statement.pattern
        value = f"{members}[{at} - 1]"
        if writer.has_gaps and pattern:
            value = f"filled({value}, {writer.constant(skeleton(pattern))})"
        fits = writer.condition(writer.match(pattern or Bind(None), "x"))
        lines += [
            "x = None",
            f"while x is None and {at} < len({members}):",
            f" {at} += 1",
            f" x = {value}",
            f" if not ({fits}): x = None",
        ]
        self.conditions[node] = "x is not None"

    def _act(self, node: Node, statement: Statement) -> None:
        writer, site = self.writer, self.writer.site
        peer, request = "None", "None"
        if node.kind == "reply":
            answers = self._operands(node)
            chosen = f"m.choose({site}, {len(answers)})" if len(answers) > 1 else "0"
            node.lines.append(f"said = ({', '.join(answers)},)[{chosen}]")
            peer, request = f"{writer.read(CLIENT)}[0]", f"{writer.read(CLIENT)}[1]"
        else:
            self._value(node, statement.operands[0], "said")
        if statement.address:
            peer = self._value(node, statement.address, "peer")
        kind = "event" if node.kind == "event" else "send"
        node.lines.append(f"m.out.append(('{kind}', said, {peer}, {site}, m.key, {request}))")
        if node.kind == "reply" and node.then is None:
            node.lines.append("m.halt(None)")
        elif statement.pattern and node.kind == "send":
            node.lines.append("x = 0")
            self._test(node, statement, statement.pattern)

    def _local(self, node: Node, statement: Statement) -> None:
        writer, kind, lines = self.writer, node.kind, node.lines
        if kind in ("answer", "result"):
            lines.append("x = message" if kind == "answer" else "x = m.result")
            operands = []
        else:
            operands = self._operands(node)
        store = writer.stores.get(statement.store or "", 0)
        if kind in _UPDATES:
            self.written.add(store)
            lines.append(f"m.{_UPDATES[kind].format(store, *operands)}")
            pair = f"compound('', ({', '.join(operands)}))"
            value = pair if kind == "put" else operands[0] if operands else "0"
            self._show(node, kind, value, writer.constant(statement.store))
            return
        if kind in _READS:
            lines.append(f"x = m.{_READS[kind].format(store, *operands)}")
            lines.append(f"if x is None: m.stuck({writer.site}, locals())")
        elif kind == "new":
            fresh = f"m.fresh({writer.site})"
            several = f"compound('', ({f'{fresh},' * (statement.nonces or 0)}))"
            lines.append(f"x = {fresh if statement.nonces is None else several}")
        elif kind == "compute":
            lines.append(f"x = {operands[0]}")
        if isinstance(statement.pattern, Bind):
            lines.append(f"{writer.bind(statement.pattern.name or RESULT)} = x")
        elif statement.pattern:
            self._test(node, statement, statement.pattern)
        if statement.kind != "test":
            self._show(node, "recv" if kind == "answer" else "local", "0", "None")

    def _show(self, node: Node, kind: str, value: str, store: str) -> None:
        """Make a private step an output, with what it binds."""
        if self.private and node.statement:
            writer = self.writer
            names = [each for each in node.statement.binds if not each.startswith(" ")]
            bound = "".join(f"({writer.constant(n)}, {writer.name(n)})," for n in names)
            shown = f"m.out.append(('{kind}', {value}, {store}, {writer.site}, m.key, ({bound})))"
            if node in self.conditions:
                self.conditions[node] += f" and not {shown}"
            else:
                node.lines.append(shown)

    # The functions.

    def _label(self, node: Node) -> int:
        if node not in self.labels:
            self.labels[node] = len(self.labelled)
            self.labelled.append(node)
        return self.labels[node]

    def _variables(self, node: Node) -> str:
        return "".join(f"{self.writer.name(each)}," for each in sorted(node.live))

    def _point(self, node: Node) -> str:
        return f"({self._label(node)}, {self._variables(node)})"

    def _block(self, label: int, node: Node) -> list[str]:
        variables = self._variables(node)
        if node.kind == "function":
            assert self.thread.handlers is not None
            names = (BACK, CLIENT, *self.thread.handlers.functions[node.name].parameters)
            variables = "".join(f"{self.writer.name(each)}," for each in names)
        unpack = [f" _, {variables} = point"] * bool(variables)
        lines = [f"def b{label}(m, point, message=None, sender=None):", *unpack]
        self._inline(node, 1, lines)
        if node in self.keys:
            lines += [f"def w{label}(point):", *unpack, " return {}, {}".format(*self.keys[node])]
        return lines

    def _inline(self, node: Node | None, depth: int, lines: list[str], first: bool = True) -> None:
        """The node and all that follows, up to where the norm waits or paths join."""
        indent = " " * depth
        while True:
            if node is None:
                lines.append(f"{indent}m.halt(None)")
                return
            joins = node.entries > 1 or node in self.labels or depth > _DEEPEST
            if not first and (joins or node.kind in ("recv", "answer", "result", "end")):
                lines.append(f"{indent}return {self._point(node)}")
                return
            first = False
            lines += [indent + line for line in node.lines]
            if node.kind == "enter" and node.statement and node.then:
                label = self.writer.functions[applied(node.statement.operands[0])]
                client = self.writer.name(CLIENT)
                lines.append(f"{indent}return ({label}, {self._point(node.then)}, {client}, *x)")
                return
            if node in self.conditions:
                lines.append(f"{indent}if {self.conditions[node]}:")
                self._inline(node.then, depth + 1, lines, first=False)
                node = node.other
            elif node.then is None:
                return
            else:
                node = node.then


def _refuse(*_: object) -> None:
    """At a label where the norm rests, no message fits."""
