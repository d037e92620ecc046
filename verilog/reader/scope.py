"""Any expression over the names of one module, as literals of a specification's game."""

from collections.abc import Sequence
from typing import NoReturn

from pyslang import ast, syntax

from cosynth.aiger.logic.aig import Lit, neg
from cosynth.aiger.specification import Specification
from cosynth.errors import InputError
from cosynth.verilog.reader.elaboration import Elaboration, Node
from cosynth.verilog.reader.evaluation.interpreter import Interpreter
from cosynth.verilog.reader.evaluation.state import Slot, State
from cosynth.verilog.reader.logic.graph import Bit
from cosynth.verilog.reader.logic.rails import Rails
from cosynth.verilog.reader.netlist import Given, Netlist


class Scope(Interpreter):
    """`path` is that of an instance or a generate block, and empty for the top module."""

    def __init__(self, spec: Specification, path: str = "") -> None:
        design = spec.circuit.design
        assert design
        self.design: Elaboration = design.elaborated
        self.scopes = _scopes(self.design, path)
        self.module: Node = self.scopes[-1]
        netlist = Netlist(self.design, lambda _: None)
        super().__init__(netlist, State(netlist.graph), self.module)
        lits = iter(spec.signals([lit for word in design.signals.values() for lit in word]))
        self._nets = {net: [next(lits) for _ in word] for net, word in design.signals.items()}
        self._rails = Rails(netlist.graph, spec.game.aig, self._leaf, self._delay)
        self._known: dict[str, list[Lit]] = {}
        self._trees: list[Node] = []  # slang's expressions point into them

    def bits(self, text: str) -> list[Lit]:
        """The value of `text`, least bit first, with 0 where it is undefined.

        Raises `KeyError` if it is no expression over signals that the game has.
        """
        if text not in self._known:
            tree = syntax.SyntaxTree.fromText(f"({text})", self.design.manager)
            self._trees.append(tree)
            if not isinstance(tree.root, syntax.ExpressionSyntax):
                raise KeyError(text)
            expression = self.design.bind(tree.root, self.module)
            if isinstance(expression, ast.InvalidExpression) or not expression.type.isIntegral:
                raise KeyError(text)
            try:
                self._known[text] = list(map(self._rails.surely, self.value(expression)))
            except InputError:
                raise KeyError(text) from None
        return self._known[text]

    def slots(self, symbol: Node) -> Sequence[Slot]:
        is_new = symbol not in self.netlist.signals and symbol not in self.locals
        slots = super().slots(symbol)
        for net, wires in self.netlist.signals[symbol].nets.items() if is_new else ():
            if net not in self._nets:
                del self.netlist.signals[symbol]
                self.refuse(symbol, "no property depends on this signal")
            for wire, lit in zip(wires, self._nets[net], strict=True):
                self.graph.drive(wire, self.netlist.leaf(Given(lit, lit)))
        return slots

    def _leaf(self, bit: Bit) -> tuple[Lit, Lit]:
        meaning = self.netlist.leaves[bit]
        if not isinstance(meaning, Given):
            self.refuse(self.module, "this is no function of the design's signals")
        return meaning.surely, neg(meaning.surely)

    def _delay(self, *_: int) -> NoReturn:
        self.refuse(self.module, "a sampled value needs a register")


def _scopes(design: Elaboration, path: str) -> list[Node]:
    """The body of the module at `path`, and then the generate blocks in it that lead there."""
    found, names = [design.top.body], path.split(".") if path else []
    for end in range(len(names)):
        symbol = design.top.body.lookupName(".".join(names[: end + 1]))
        if isinstance(symbol, ast.InstanceSymbol):
            found = [symbol.body]
        elif isinstance(symbol, ast.GenerateBlockSymbol):
            found.append(symbol)
        else:
            return []
    return found


def declaration(design: Elaboration, path: str) -> tuple[object, ...]:
    """The same for two paths exactly if one text makes both scopes. Empty if there is no scope."""
    return tuple((scope.location.buffer, scope.location.offset) for scope in _scopes(design, path))


def combinational_readers(design: Elaboration) -> dict[str, set[str]]:
    """For each signal by its path, those whose logic names it within a step.

    All that a process drives counts as reading all that the process names.
    """
    readers: dict[str, set[str]] = {}
    top = f"{design.top.name}."

    def signals(node: Node) -> set[str]:
        symbols = (getattr(part, "symbol", None) for part in _parts(node))
        return {s.hierarchicalPath.removeprefix(top) for s in symbols if isinstance(s, ast.Symbol)}

    for node in _parts(design.top):
        driven = set()
        if isinstance(node, ast.NetSymbol | ast.VariableSymbol):
            readers.setdefault(name := node.hierarchicalPath.removeprefix(top), set())
            driven = {name} if isinstance(node, ast.NetSymbol) else set()
        elif isinstance(node, ast.ContinuousAssignSymbol | ast.ProceduralBlockSymbol):
            writes = (part for part in _parts(node) if isinstance(part, ast.AssignmentExpression))
            driven = {name for w in writes if not w.isNonBlocking for name in signals(w.left)}
        for name in signals(node) if driven else ():
            readers.setdefault(name, set()).update(driven)
    return readers


def has_covers(design: Elaboration) -> bool:
    kinds = (getattr(node, "assertionKind", None) for node in _parts(design.top))
    return any(kind and kind.name.startswith("Cover") for kind in kinds)


def _parts(node: Node) -> list[Node]:
    found: list[Node] = []
    node.visit(found.append)
    return found
