"""The statements that only an audit's norms have: assignment, `clear`, `require`, `reply`."""

from __future__ import annotations

from collections.abc import Sequence

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.audit_terms import CALL
from pycause.language.parser.pitfalls import doubt_comment, doubt_truth
from pycause.language.parser.program_terms import CELL, SET, TABLE
from pycause.language.parser.statements import StatementParser
from pycause.language.parser.tokens import END, QUOTES
from pycause.language.source import Location
from pycause.language.syntax import (
    MEMBER,
    SELF,
    Arm,
    Bind,
    Block,
    Construct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import TUPLE

_SIGNS = ("+", "-", "*", "/", "%")


class AuditStatementParser(StatementParser):
    def simple_statement(self, text: str, location: Location) -> Sequence[Statement | Block]:
        """A line of a program with a block that is no assert, header or jump."""
        if self.audited and (statements := self._assignment(text, location)):
            return statements
        action = self.action(0, text, location)
        if not self.is_send_to_group(action):
            return [action]
        return [self.over_members(action)] if self.audited else self.to_each_member(action)

    def over_members(self, send: Statement) -> Block:
        """A send to a group as a loop, so that the group's size does not matter."""
        source, name = (self.members(send.peer or ""),), MEMBER.name
        each = Statement("each", send.text, send.location, None, source, Bind(name), (name,))
        arm = Arm(each, (send._replace(address=MEMBER),))
        return Block("each", send.text, send.location, (arm,))

    def action(self, line: int, text: str, location: Location) -> Statement:
        tokens, start = self.tokens, self.at
        word, following = tokens[start], tokens[start + 1] if tokens[start] else END
        if self.audited and self.find("=") is None:
            if word == "clear" and following == "(" and self._clears():
                return Statement("clear", text, location, line, store=self._cleared())
            if self.in_handlers and word == "reply" and following == "(":
                return Statement("reply", text, location, line, self._answers())
        if self.in_handlers and word not in self.names and following not in ("=", ","):
            if word == "require":
                return Statement("require", text, location, operands=self._requirement())
            if word == "return":
                self.at += 1
                value = (self.terms(),) if following else ()
                self.expect(END)
                if value:
                    doubt_comment(self, *value)
                return Statement("return", text, location, operands=value)
        return super().action(line, text, location)

    def action_kind(self) -> str:
        kind = super().action_kind()
        if kind == "recv" and self.in_handlers:
            raise self.mistake(
                "a handler cannot `recv`; write an `on` block for that message, or use `call`"
            )
        return kind

    def _clears(self) -> bool:
        name = self.tokens[self.at + 2]
        is_value = name in self.names or name in self.vocabulary.constants
        is_store = self.stores.get(name) in (SET, TABLE) and not is_value
        return is_store or not self.is_declared("clear")

    def _cleared(self) -> str:
        start = self.at = self.at + 2
        name = self.name_or_string("the name of a set or a table")
        if self.stores.get(name) not in (SET, TABLE):
            others = [each for each, kind in self.stores.items() if kind != CELL]
            raise self.mistake(
                f"`clear` empties a set or a table, and {quote(name)} is neither"
                + did_you_mean(name, others),
                start,
            )
        self.expect(")")
        self.expect(END)
        return name

    def _answers(self) -> tuple[Term, ...]:
        self.at, self.depth, self.repeats = 2, 0, False
        answers = self.counted_arguments()
        self.expect(END)
        if not answers:
            raise self.mistake("`reply` needs an answer, as in `reply(200)`", 0)
        self.check_shape(Construct(TUPLE, answers), 0)
        return answers

    def _requirement(self) -> tuple[Term, ...]:
        self.at, self.depth, self.repeats = 1, 0, False
        condition = self.term()
        self.check_shape(condition, 1)
        if isinstance(condition, Construct):
            raise self.mistake('this is never true: write `require CONDITION, "reason"`', 1)
        doubt_truth(self, condition, self.cells, 1)
        reason: tuple[Term, ...] = ()
        if self.tokens[self.at] == ",":
            self.at += 1
            if not self.tokens[self.at].startswith(tuple(QUOTES)):
                raise self.unexpected("a reason in quotes")
            reason = (Literal(self.string()),)
        else:
            doubt_comment(self, condition)
        self.expect(END)
        return condition, *reason

    def target(self, binds: list[str]) -> Term:
        if not self.in_handlers:
            return super().target(binds)
        start = self.at
        pattern = self.pattern_hiding(self.variables(), binds, self.terms)
        self.names.update({name: Variable(name) for name in binds})
        if isinstance(pattern, Literal | Variable):
            raise self._fixed(start)
        return pattern

    def _fixed(self, index: int) -> Exception:
        return self.mistake(
            f"{quote(self.tokens[index])} is no variable or cell, so it cannot be assigned; "
            "to compare, write `assert` and `==`",
            index,
        )

    def _assignment(self, text: str, location: Location) -> list[Statement] | None:
        """`cell = t`, `table[k] = t`, or either or a variable with `+=`. None for other lines."""
        tokens, name, equals = self.tokens, self.tokens[0], self.find("=")
        if not equals or (name in ("require", "return") and name not in self.names):
            return None
        sign = tokens[equals - 1] if tokens[equals - 1] in _SIGNS else None
        end, kind = equals - bool(sign), self.store_kind(name)
        if tokens[1] == "[":
            if kind != TABLE:
                hint = did_you_mean(name, [n for n, k in self.stores.items() if k == TABLE])
                raise self.mistake(f"{quote(name)} is no table, and tuples never change{hint}", 0)
        elif end != 1 or (name in self.names and not (sign and self.in_handlers)):
            return None
        elif kind in (SET, TABLE) and self.in_handlers:
            how = f"`insert({name}, v)`" if kind == SET else f"`{name}[k] = v`"
            raise self.mistake(f"{quote(name)} is a {kind}; write {how} or `clear({name})`", 0)
        elif kind != CELL and not (sign and self.in_handlers):
            return None
        self.at = equals + 1
        if not (self.in_handlers or sign or kind == TABLE or self.action_kind() == "compute"):
            return None  # In a program, `n = read(n)` binds a variable.
        statements: list[Statement] = []
        value = self._right_side(statements, text, location)
        old = self._left_side(end)
        if sign and isinstance(old, StoreRead) and old.arguments:
            key = self.once(old.arguments[0], statements, location)
            old = StoreRead(old.kind, old.store, (key,))
        if sign:
            operator = "divide" if sign == "/" and self.has_fraction(value) else sign
            operands = old, self.negated(value) if sign == "-" else value
            value = Operation("+" if sign == "-" else operator, operands)
        if isinstance(old, StoreRead):
            update = "put" if old.arguments else "write"
            last = Statement(update, text, location, 0, (*old.arguments, value), store=name)
        else:
            last = assignment(name, value, text, location)
        return [*statements, last]

    def _left_side(self, end: int) -> Term:
        name = self.tokens[0]
        self.at, self.depth = 1, 0
        if self.tokens[1] == "[":
            entry = self.entry(name)
            if self.at != end:
                raise self.mistake("tuples never change; assign the whole entry")
            return entry
        if self.stores.get(name) == CELL:
            return StoreRead("cell", name)
        old = self.names.get(name) or self.resolve(name)
        if not isinstance(old, Variable) or old == SELF:
            raise self._fixed(0)
        return old

    def _right_side(self, before: list[Statement], text: str, location: Location) -> Term:
        """A term or, by way of a new variable, what an action returns."""
        start, kind = self.at, self.action_kind()
        if kind == "compute":
            value = self.terms()
            doubt_comment(self, value)
        elif kind not in ("new", "read", "contains", "lookup"):
            raise self.mistake(f"`{kind}` gives nothing to assign; put it on a line of its own")
        else:
            store, operands = None, tuple[Term, ...]()
            if self.tokens[start + 1] == END:
                self.at += 1
            else:
                store, _, operands = self.call_of_action(kind)
            value = Variable(name := self.new_name())
            before.append(Statement(kind, text, location, 0, operands, Bind(name), (name,), store))
        self.expect(END)
        return value

    def once(self, term: Term, before: list[Statement], location: Location) -> Term:
        """For a term that will stand in several places: a new variable, if it may act."""
        if not self.pending or not may_act(term):
            return term
        name = self.new_name()
        before.append(assignment(name, term, self.line, location))
        return Variable(name)


def assignment(name: str, term: Term, text: str, location: Location) -> Statement:
    return Statement("compute", text, location, 0, (term,), Bind(name), (name,))


def may_act(term: Term) -> bool:
    return any(isinstance(p, Operation) and p.operator in (CALL, "apply") for p in subterms(term))
