"""The tree of a program with a block, as Statements with arms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.parser.headers import HeaderParser
from pycause.language.parser.outline import JUMPS, Clause, missing_colon
from pycause.language.parser.tokens import Mistake
from pycause.language.syntax import Arm, Bind, Program, Statement, Term, Variable

_LONG_LINE = 100  # Characters that count as one more statement written out.


class BlockReader:
    """Reads one program, and keeps the parser's names in step with the scopes."""

    def __init__(self, parser: HeaderParser) -> None:
        self.parser = parser
        self.loops = 0  # Around the line being read.
        self.passes = 0  # The same for `for` alone.

    def body(self, clauses: list[Clause]) -> Program:
        statements: list[Statement] = []
        for first, *rest in _chains(clauses):
            if first.head is None:
                statements += self._simple(first)
            elif first.head == "if":
                statements.append(self._if([first, *rest]))
            elif first.head == "match":
                statements.append(self._match(first))
            elif first.head == "for":
                statements.append(self._for(first))
            else:
                statements.append(self._while(first))
        return tuple(statements)

    def _simple(self, clause: Clause) -> list[Statement]:
        parser, location = self.parser, clause.locate()
        with self._reading(clause) as text:
            if text == "pass":
                return []
            if text in JUMPS:
                if text != "stop" and not self.loops:
                    raise Mistake(f"`{text}` is outside a loop; `stop` ends the thread", 0)
                return [_unnumbered(text, clause)._replace(text=text)]
            try:
                if parser.is_assert():
                    return [parser.assertion(text, location)]
                return parser.to_each_member(parser.action(0, text, location))
            except Mistake as mistake:
                raise parser.explained(mistake, clause.text) from None

    def _if(self, clauses: list[Clause]) -> Statement:
        arms, bound = [], []
        for clause in clauses:
            mark = len(self.parser.names)
            with self._reading(clause):
                test = self.parser.test(clause.locate())
            arms.append(Arm(test, self.body(clause.body)))
            bound.append(self._end_arm(mark, arms[-1], clause))
        return self._branch(clauses[0], arms, bound)

    def _match(self, header: Clause) -> Statement:
        with self._reading(header):
            subject = self.parser.subject()
        arms: list[Arm] = []
        bound = []
        for clause in header.body:
            if clause.head != "case":
                raise _not_a_case(clause)
            if arms and _always_fits(arms[-1].test):
                above = header.body[len(arms) - 1].text
                raise SpecError(
                    f"this case is never reached: {quote(above)} fits anything, since a name "
                    "that is no constant or variable is bound",
                    clause.locate(),
                )
            mark = len(self.parser.names)
            with self._reading(clause):
                test = self.parser.case(subject, clause)
            arms.append(Arm(test, self.body(clause.body)))
            bound.append(self._end_arm(mark, arms[-1], clause))
        return self._branch(header, arms, bound)

    def _end_arm(self, mark: int, arm: Arm, header: Clause) -> list[str]:
        """End an arm's scope. The names returned outlast it if the other arms bind them too."""
        own = arm.test.binds if arm.test else ()
        names = self._end_scope(mark, "is not bound in every arm that goes on", header)
        for name in own:
            self.parser.ended[name] = "lasts only for the arm whose pattern binds it", header
        return [name for name in names if name not in own]

    def _branch(self, header: Clause, arms: list[Arm], bound: list[list[str]]) -> Statement:
        going_on = [names for arm, names in zip(arms, bound, strict=True) if _goes_on(arm.body)]
        if going_on and _always_fits(arms[-1].test):
            everywhere = set(going_on[0]).intersection(*going_on)
            self.parser.names.update({n: Variable(n) for n in going_on[0] if n in everywhere})
        return _unnumbered("if", header, arms)

    def _while(self, header: Clause) -> Statement:
        mark = len(self.parser.names)
        with self._reading(header):
            test = self.parser.test(header.locate())
        body = self._loop_body(header, mark, "lasts only for its round; keep state in the `store`")
        return _unnumbered("while", header, [Arm(test, body)])

    def _for(self, header: Clause) -> Statement:
        parser = self.parser
        with self._reading(header):
            passes = parser.passes()
        arms: list[Arm] = []
        total = parser.written_out
        before = total.count
        self.passes += 1
        for elements in passes:
            mark = len(parser.names)
            parser.names.update(elements)
            parser.loop_names.update(elements)
            total.add(1, header.locate())
            arms.append(Arm(None, self._loop_body(header, mark, "lasts only for its pass")))
            parser.loop_names.difference_update(elements)
            if len(arms) == 1 and not any(header.uses(name, "for") for name in elements):
                # Every pass is as large as the first, so an excess is known at once.
                total.check((total.count - before) * (len(passes) - 1), header.locate())
        self.passes -= 1
        return _unnumbered("for", header, arms)

    def _loop_body(self, header: Clause, mark: int, reason: str) -> Program:
        self.loops += 1
        body = self.body(header.body)
        self.loops -= 1
        self._end_scope(mark, reason, header)
        return body

    def _end_scope(self, mark: int, reason: str, header: Clause) -> list[str]:
        """Forget the names bound since there were `mark`, and note why for a later error."""
        names: dict[str, Term] = self.parser.names
        ended = list(islice(reversed(names), len(names) - mark))[::-1]
        for name in ended:
            del names[name]
            self.parser.ended[name] = reason, header
        return ended

    @contextmanager
    def _reading(self, clause: Clause) -> Iterator[str]:
        """Turn the parser to a clause, and give a mistake in it its place in the file."""
        if self.passes:
            self.parser.written_out.add(1 + len(clause.text) // _LONG_LINE, clause.locate())
        try:
            yield self.parser.start(clause.text)
        except Mistake as mistake:
            raise SpecError(mistake.message, clause.locate(mistake.offset)) from None
        for doubt in self.parser.doubts:
            self.parser.vocabulary.doubts.add(clause.locate(doubt.offset), doubt.message)


def _chains(clauses: list[Clause]) -> list[list[Clause]]:
    """Each clause alone, but an `if` with its `elif` and `else`."""
    chains: list[list[Clause]] = []
    for clause in clauses:
        if clause.head == "case":
            raise SpecError("a `case` belongs under a `match`, indented", clause.locate())
        if clause.head not in ("elif", "else"):
            chains.append([clause])
        elif chains and chains[-1][-1].head in ("if", "elif"):
            chains[-1].append(clause)
        else:
            above = chains[-1][-1] if chains else clause
            if problem := not above.head and missing_colon(above.text):
                raise SpecError(problem[0], above.locate(problem[1]))
            raise SpecError(
                f"this `{clause.head}` follows no `if` or `elif` of the same indentation",
                clause.locate(),
            )
    return chains


def _not_a_case(clause: Clause) -> SpecError:
    if problem := not clause.head and missing_colon(clause.text):
        return SpecError(problem[0], clause.locate(problem[1]))
    hint = "; `case _:` fits anything" if clause.head == "else" else ""
    return SpecError(f"expected `case PATTERN:` under `match`{hint}", clause.locate())


def _unnumbered(kind: str, clause: Clause, arms: list[Arm] | None = None) -> Statement:
    return Statement(kind, None, None, (), (), clause.text, clause.locate(), arms=tuple(arms or ()))


def _always_fits(test: Statement | None) -> bool:
    return test is None or (isinstance(test.pattern, Bind) and test.guard is None)


def _goes_on(body: Program) -> bool:
    """Whether the statement after a body can be reached from it."""
    for statement in body:
        if statement.kind in JUMPS:
            return False
        if statement.kind == "if" and _always_fits(statement.arms[-1].test):
            if not any(_goes_on(arm.body) for arm in statement.arms):
                return False
        elif statement.kind == "while":
            test, inner = statement.arms[0]
            if test is None and not _breaks(inner):
                return False
    return True


def _breaks(body: Program) -> bool:
    return any(
        statement.kind == "break"
        or (statement.kind == "if" and any(_breaks(arm.body) for arm in statement.arms))
        for statement in body
    )
