"""Branches, loops and jumps. Loops are unrolled, and a jump guards whatever follows it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count, product

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE, neg
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout
from cosynth.verilog.reader.evaluation.expressions import Expressions
from cosynth.verilog.reader.evaluation.state import Slot, State
from cosynth.verilog.reader.limits import MAX_ROUNDS, MAX_STEPS
from cosynth.verilog.reader.logic import operators, words
from cosynth.verilog.reader.logic.graph import Bit, Word, X, Z
from cosynth.verilog.reader.netlist import Netlist

BREAK, CONTINUE = object(), object()
_WILDCARDS = {"Normal": (), "WildcardJustZ": (Z,), "WildcardXOrZ": (X, Z)}
# Bits of a selector up to which a `case` is tested for covering every value: 4,096 values.
_COVERED_BITS = 12


class ControlFlow(Expressions):
    def __init__(self, netlist: Netlist, state: State) -> None:
        super().__init__(netlist, state)
        # What can be left by a jump, each with a slot that says whether it has been.
        self.exits: list[tuple[object, Slot]] = []
        self._jumped: set[Slot] = set()

    @abstractmethod
    def run(self, statement: Node) -> None: ...

    def step(self, node: Node) -> None:
        self.netlist.steps += 1
        if self.netlist.steps > MAX_STEPS:
            self.refuse(node, f"the design is past the limit of {MAX_STEPS:,} rounds and calls")

    def skip(self, statements: Iterable[Node]) -> None:
        self.netlist.skipped.update(filter(None, statements))

    # Jumps

    @contextmanager
    def leavable(self, target: object) -> Iterator[None]:
        """The guard of a jump lasts to the end of its target, so loop counters stay constant."""
        depth, slots = self.state.depth, self.state.allocate([FALSE])
        self.exits.append((target, slots[0]))
        yield
        if target is BREAK or slots[0] in self._jumped:
            self.state.close(depth)
        self.exits.pop()
        self.state.release(slots)

    def jump(self, statement: Node, target: object) -> None:
        slot = next((slot for name, slot in reversed(self.exits) if name is target), None)
        if slot is None:
            self.refuse(statement, "`disable` can only leave a block that it is in")
        self._jumped.add(slot)
        self.state.set(slot, TRUE)

    def _goes_on(self, test: Bit = TRUE) -> bool:
        """Guard the rest of a construct by `test`, and by no jump having been taken."""
        values = self.state.values
        jumps = [slot for _, slot in self.exits if values[slot] != FALSE]
        test = self.graph.all([test, *(neg(values[slot]) for slot in jumps)])
        if test > TRUE:
            self.state.enter(test)
            for slot in jumps:
                self.state.set(slot, FALSE)
        return test != FALSE

    def sequence(self, statements: Sequence[Node]) -> None:
        for k, statement in enumerate(statements):
            if k and self.exits and not self._goes_on():
                self.skip(statements[k:])
                break
            self.run(statement)

    def _arm(self, statement: Node) -> None:
        depth = self.state.depth
        self.run(statement)
        self.state.close(depth)

    # Branches

    def branch(
        self, arms: Iterable[tuple[Callable[[], Bit], Node]], default: Node, full: str = ""
    ) -> None:
        """Run the first arm whose test holds, or else `default`.

        If `full` is "promised" or "likely", some arm is meant to be taken. Where none is, what they
        assign is undefined instead of kept: of a function's variables, and if promised of wires.
        """
        state, taken, rest = self.state, [], iter(arms)
        for condition, statement in rest:
            test = condition()
            if test == TRUE:
                self.skip([default, *(other for _, other in rest)])
                default = statement
            elif test == FALSE:
                self.skip([statement])
            else:
                state.enter(test)
                self._arm(statement)
                taken.append((test, state.leave()))
                state.enter(neg(test))
        (self._arm if taken else self.run)(default)
        for _, changes in taken if full and default is None else ():
            state.undefine(changes, wires=full == "promised")
        for test, changes in reversed(taken):
            state.merge(test, changes, state.leave())

    def conditional(self, statement: Node) -> None:
        arms, promise = [], statement.check.name in ("Unique", "Priority")
        while isinstance(statement, ast.ConditionalStatement):
            arms.append((lambda node=statement: self.condition(node), statement.ifTrue))
            statement = statement.ifFalse
        self.branch(arms, statement, "promised" if promise else "")

    def case(self, statement: Node) -> None:
        selector, items, default = (
            self.value(statement.expr),
            statement.items,
            statement.defaultCase,
        )
        wildcards = _WILDCARDS.get(statement.condition.name)
        labels: list[Word] = []

        def matches(label: Node) -> Bit:
            if wildcards is None:
                return self.matches(selector, label)
            labels.append(word := self.value(label))
            if any(bit in wildcards for bit in selector) and self.exactly(statement.expr):
                pairs = zip(selector, word, strict=True)
                word = [wildcards[0] if a in wildcards else b for a, b in pairs]
            return words.identical(self.graph, selector, word, wildcards)

        def test(item: Node, last: bool) -> Bit:
            bit = self.graph.any([matches(label) for label in item.expressions])
            # Where the labels cover every value, no variable keeps its old one.
            return TRUE if last and _covers(selector, labels, wildcards or ()) else bit

        promise = default is None and (
            statement.check.name in ("Unique", "Priority")
            or "full_case" in self.netlist.design.attributes(statement)
        )
        end = len(items) - 1 if default is None else None
        arms = [(lambda i=i, k=k: test(i, k == end), i.stmt) for k, i in enumerate(items)]
        self.branch(arms, default, "promised" if promise else "likely")

    # Loops

    def _repeat(self, loop: Node, tests: Iterator[Bit], steps: Sequence[Node] = ()) -> None:
        with self.leavable(BREAK):
            for rounds, test in enumerate(tests):
                # Past the largest value of a signal a comparison is false, or else undefined.
                if self.graph.unmask([test])[1] == [FALSE] or not self._goes_on(test):
                    self.skip([] if rounds else [loop.body])
                    break
                if rounds == MAX_ROUNDS:
                    self.refuse(loop, f"this loop does not end within {MAX_ROUNDS:,} rounds")
                self.step(loop)
                with self.leavable(CONTINUE):
                    self.run(loop.body)
                if not self._goes_on():
                    break
                for step in steps:
                    self.value(step)

    def for_loop(self, loop: Node) -> None:
        outer = len(self.counters)
        for start in loop.initializers:
            self.value(start)
            if isinstance(getattr(start, "left", None), ast.NamedValueExpression):
                self.counters.append(start.left.symbol)
        stop = loop.stopExpr
        self._repeat(loop, (self.truth(stop) if stop else TRUE for _ in count()), list(loop.steps))
        del self.counters[outer:]

    def while_loop(self, loop: Node) -> None:
        once = isinstance(loop, ast.DoWhileLoopStatement)
        self._repeat(loop, (TRUE if once and not k else self.truth(loop.cond) for k in count()))

    def forever_loop(self, loop: Node) -> None:
        self._repeat(loop, (TRUE for _ in count()))

    def repeat_loop(self, loop: Node) -> None:
        times = self.value(loop.count)
        times = words.resize(times, len(times) + 1, loop.count.type.isSigned)
        rounds = (words.constant(k, len(times)) for k in count())
        self._repeat(
            loop, (operators.binary(self.graph, "LessThan", k, times, True)[0] for k in rounds)
        )

    def foreach_loop(self, loop: Node) -> None:
        dimensions = [dimension for dimension in loop.loopDims if dimension.loopVar]
        if any(dimension.range is None for dimension in dimensions):
            self.refuse(loop, "this array has no fixed size")

        def rounds() -> Iterator[Bit]:
            for values in product(*(layout.indices(dimension.range) for dimension in dimensions)):
                for dimension, value in zip(dimensions, values, strict=True):
                    word = words.constant(value, dimension.loopVar.type.bitWidth)
                    self.locals[dimension.loopVar] = self.state.allocate(word)
                yield TRUE

        self._repeat(loop, rounds())


def _covers(selector: Word, labels: Sequence[Word], wildcards: Sequence[Bit]) -> bool:
    """Whether constant labels match every value that the selector can take."""
    free = list(dict.fromkeys(bit >> 1 for bit in selector if bit > TRUE))
    if len(free) > _COVERED_BITS or X in selector or Z in selector:
        return False
    covered: set[tuple[Bit, ...]] = set()
    for label in labels:
        needs = {0: FALSE}
        if len(label) == len(selector) and all(
            wanted in wildcards
            or (wanted <= TRUE and needs.setdefault(bit >> 1, wanted ^ bit & 1) == wanted ^ bit & 1)
            for bit, wanted in zip(selector, label, strict=True)
        ):
            covered.update(product(*([needs[n]] if n in needs else (FALSE, TRUE) for n in free)))
    return len(covered) == 1 << len(free)
