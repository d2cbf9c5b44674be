"""A rewritten program while it is being written: its names for clingo, and its rules' bodies."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import count

from pycause.language.limits import LARGEST_SUM
from pycause.language.source import Location
from pycause.rules.calculation import is_identifier
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    TRACE_FACTS,
    VIOLATION,
    Comparison,
    Computation,
    Constant,
    Function,
    Predicate,
    Term,
    Variable,
)
from pycause.symbolic.rules.answering import (
    Question,
    Subject,
)
from pycause.symbolic.value_graph import WILD, Node

Column = tuple[Predicate, int]

CUT_OFF = "_cut_off"  # Derived where a recursion would have made more terms than it was allowed.
WILD_TEXT = "node(0)"
_CONSTANTS = ("firm", "lamport", "smallest")  # asp/export.lp would replace these atoms.


class NodeNames:
    """Atoms and small integers stand for themselves; any other node is `node(N)`."""

    def __init__(self, known: Iterable[Node] = (WILD,)) -> None:
        self.nodes = list(known)
        self._numbers = {node: number for number, node in enumerate(self.nodes)}

    def number(self, node: Node) -> int | None:
        if isinstance(node, str) and node.isprintable() and node not in _CONSTANTS:
            return None
        if isinstance(node, int) and abs(node) <= LARGEST_SUM:
            return None
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def text(self, node: Node) -> str:
        number = self.number(node)
        if number is not None:
            return f"node({number})"
        if isinstance(node, str) and not is_identifier(node):
            return quoted(node)
        return str(node)


def quoted(printable: str) -> str:
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def predicate_name(predicate: Predicate) -> str:
    """A prime keeps the user's predicates apart from those of the encoding."""
    name, arity = predicate
    if predicate == VIOLATION or TRACE_FACTS.get(name) == arity:
        return name
    if name[0] in "-#":  # Classical negation, and the library's own predicates.
        return f"_{'not' if name[0] == '-' else 'own'}_{name[1:]}_"
    return name + "'"


def atom_text(name: str, arguments: Iterable[str]) -> str:
    listed = ", ".join(arguments)
    return f"{name}({listed})" if listed else name


class Rewritten:
    """Rules over nodes.

    A column or variable is *symbolic* if it can hold a node that is not a value. Two different
    nodes there may still be equal, so it cannot be joined by clingo alone.
    """

    def __init__(self, symbolic: set[Column], tabulated: bool) -> None:
        self.symbolic = symbolic
        self.tabulated = tabulated  # Ask facts, for plain clingo, rather than the evaluator.
        self.lines: list[str] = []
        self.questions: list[Question] = []
        self.aggregated: list[str] = []  # The signatures that `AggregateValue` reads.
        self.names = NodeNames()
        self.numbers = count(1)

    def auxiliary(self, purpose: str) -> str:
        return f"_{purpose}{next(self.numbers)}"


class Body:
    def __init__(self, program: Rewritten, tested: bool, location: Location) -> None:
        self.program = program
        self.tested = tested
        self.location = location
        self.made: set[str] = set()  # Variables that may hold a term that no atom has.
        self.literals: list[str] = []
        self.conditions: list[str] = []
        self._asks = False
        self.bound: dict[str, bool] = {}  # Whether each bound variable is symbolic.

    def fork(self, literals: Iterable[str], bound: Iterable[str], tested: bool) -> Body:
        body = Body(self.program, tested, self.location)
        body.literals = list(literals)
        body.bound = {name: self.bound[name] for name in bound}
        return body

    def fresh(self) -> Variable:
        return Variable(f"#{next(self.program.numbers)}", self.location)

    def knows(self, term: Term) -> bool:
        return names([term]) <= self.bound.keys()

    def is_symbolic(self, term: Term) -> bool:
        return any(self.bound[name] for name in names([term]))

    def is_concrete(self, term: Term) -> bool:
        return self.knows(term) and not self.is_symbolic(term)

    def is_made(self, term: Term) -> bool:
        return isinstance(term, Function) or (isinstance(term, Variable) and term.name in self.made)

    def text(self, term: Term) -> str:
        """A term whose variables are bound, as one node."""
        if isinstance(term, Constant):
            return self.program.names.text(term.value)
        if isinstance(term, Variable):
            return spelled(term.name)
        return spelled(self.variable(term).name)

    def variable(self, term: Term) -> Variable:
        """A variable that holds the term."""
        if isinstance(term, Variable):
            return term
        variable = self.fresh()
        self.ask(Comparison("=", (variable, term)), certain=True)
        return variable

    def ask(self, literal: Comparison | Computation, certain: bool = False) -> None:
        mentioned = sorted(names(literal.arguments))
        inputs = [name for name in mentioned if name in self.bound]
        outputs = [name for name in mentioned if name not in self.bound]
        symbolic = any(self.bound[name] for name in inputs)
        self.pose(literal, inputs, outputs, symbolic and not certain)
        self.bound |= dict.fromkeys(outputs, symbolic)
        if isinstance(literal, Computation) or self.is_made(literal.arguments[1]):
            self.made.update(outputs)

    def pose(
        self, literal: Subject, inputs: Sequence[str], outputs: Sequence[str], conditional: bool
    ) -> None:
        questions = self.program.questions
        given = [str(len(questions)), *map(spelled, inputs)]
        questions.append(Question(literal, tuple(inputs), tuple(outputs), self.tested, conditional))
        found = [spelled(name) for name in outputs]
        if conditional:
            found.insert(0, spelled(self.fresh().name))
            self.require(found[0])
        if self.program.tabulated:
            self.literals.append(atom_text("answer", given + found))
        else:
            self._asks = True
            self.literals.append(f"{tuple_text(found)} = @ask({', '.join(given)})")

    def stage(self, live: Collection[str] | None = None, always: bool = False) -> None:
        """Put the body so far in a rule of its own if it asks anything, or has dead variables.

        The grounder would otherwise join what follows first, and ask again for every combination.
        """
        kept = {
            name: symbolic for name, symbolic in self.bound.items() if live is None or name in live
        }
        if always or self._asks or len(kept) < len(self.bound):
            atom = atom_text(self.program.auxiliary("stage"), map(spelled, kept))
            self.derive(atom)
            self.literals, self.conditions, self.bound = [atom], [], kept
            self._asks = False

    def require(self, condition: str) -> None:
        self.conditions.append(
            f"holds({condition})" if self.program.tabulated else f"&holds({condition}){{}}"
        )

    def derive(self, head: str, *also: str) -> None:
        body = ", ".join([*self.literals, *also, *self.conditions])
        self.program.lines.append(f"{head} :- {body}." if body else f"{head}.")

    def demand(self, head: str, *also: str) -> None:
        """Make the head true wherever the body might be, without making it depend on the body."""
        body = ", ".join([*self.literals, *also]) or "#true"
        self.program.lines.append(f"#external {head} : {body}. [true]")

    def context(self, shared: Collection[str]) -> list[str]:
        """A literal that gives an inner body the values that these variables may have here."""
        if not shared:
            return []
        self.stage()
        atom = atom_text(self.program.auxiliary("given"), map(spelled, shared))
        self.demand(atom)
        return [atom]


def spelled(name: str) -> str:
    """A user's variable gains a prime, so that none can clash with a generated one."""
    if name[0] == "#":
        return "N" + name[1:]
    if name[0] == "_" and name[1].isdigit():
        return "Any" + name[1:]
    return name.replace("#", "") if "#" in name else name + "'"


def tuple_text(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"
