"""The system functions and tasks, which complete the interpreter."""

import os
import re
from collections.abc import Callable
from functools import partial, reduce

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE, neg
from cosynth.verilog.reader import defaults
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation import layout, memory_files, sampled
from cosynth.verilog.reader.evaluation.expressions import FREE_VALUES
from cosynth.verilog.reader.evaluation.references import Target
from cosynth.verilog.reader.logic import operators, words
from cosynth.verilog.reader.logic.graph import Bit, Word, X

_PRINTING = re.compile(r"\$(f?(display|write|strobe|monitor)|info|warning|dump|fflush|timeformat)")
_REDUCTIONS = {"sum": "Add", "product": "Multiply"}
_REDUCTIONS |= {"and": "BinaryAnd", "or": "BinaryOr", "xor": "BinaryXor"}


class Interpreter(sampled.Sampled):
    # Inside a concurrent assertion: whether a match of this sequence ends in the present step.
    triggered: Callable[[Node], Bit] | None = None

    def call(self, call: Node) -> Word:
        if not call.isSystemCall:
            return self.subroutine(call) if self._has_bits(call) else self.folded(call)
        name, graph = call.subroutineName, self.graph
        if name in sampled.FUNCTIONS:
            return self.sampled_value(call)
        if name in FREE_VALUES:
            return self.free_value(call, call)
        if _PRINTING.match(name) or (self.in_action and name in ("$error", "$fatal")):
            self._printed(call)
            return []
        match name:
            case "$signed" | "$unsigned":
                return self.value(call.arguments[0])
            case "triggered" if self.triggered:
                return [
                    X if self.sampling == self._before_time else self.triggered(call.arguments[0])
                ]
            case "$test$plusargs":  # there are none
                return [FALSE] * int(call.type.bitWidth)
            case "$inferred_disable":
                condition = defaults.disable(self.netlist, self.inferring_scope(call))
                return [FALSE if condition is None else self.truth(condition)]
            case "$initstate":
                return [self.netlist.first_step]
            case "$isunknown":
                word = self.value(call.arguments[0])
                return self.exactly(call) or [graph.any(graph.xor(bit, bit) for bit in word)]
            case "$onehot" | "$onehot0" | "$countones" | "$countbits" | "$clog2":
                unknown, word = graph.unmask(self.value(call.arguments[0]))
                return graph.mask(unknown, self._counted(call, word))
            case "$readmemh" | "$readmemb":
                self._read_memory(call)
            case "next" | "prev" if call.arguments[0].type.isEnum:
                return self._neighbour(call)
            case "$cast" if all(argument.type.isIntegral for argument in call.arguments):
                return words.resize([self._cast(call)], call.type.bitWidth)
            case "$error":
                self._printed(call)
                self.netlist.warn(call, "$error only prints; write an assertion to rule it out")
            case "$fatal" | "$finish" | "$stop":
                self.refuse(call, f"{name} can be reached, and a game has no end; use an assertion")
            case _ if name in _REDUCTIONS and layout.size_of(call.arguments[0].type):
                return self._reduced(call)
            case _:
                return self.folded(call)
        return []

    @staticmethod
    def _has_bits(call: Node) -> bool:
        kinds = [call.type, *(formal.type for formal in call.subroutine.arguments)]
        return all(kind.isVoid or layout.size_of(kind) for kind in kinds)

    def free_value(self, call: Node, context: Node) -> Word:
        name, line = self.netlist.design.place(call)
        label = f"{call.subroutineName}({'_'.join(os.path.basename(name).split())}:{line})"
        signal = self.netlist.declare(context, label)
        self.netlist.free(signal, constant=call.subroutineName == "$anyconst", hidden=True)
        return list(signal.wires)

    def _counted(self, call: Node, word: Word) -> Word:
        name, graph, width = call.subroutineName, self.graph, call.type.bitWidth
        if name == "$clog2":
            below, result = (
                words.subtract(graph, word, words.constant(1, len(word))),
                [FALSE] * width,
            )
            for k, bit in enumerate(below):
                result = words.choose(graph, bit, words.constant(k + 1, width), result)
            return words.choose(graph, graph.any(word), result, [FALSE] * width)
        if name == "$countbits":
            wanted = [self.value(argument)[0] for argument in list(call.arguments)[1:]]
            ones, zeros = int(TRUE in wanted), int(FALSE in wanted)
            word = [graph.mux(bit, ones, zeros) for bit in word]
        if name.startswith("$count"):
            return words.count(graph, word, width)
        some = several = FALSE
        for bit in word:
            several, some = graph.or_(several, graph.and_(some, bit)), graph.or_(some, bit)
        return [graph.and_(neg(several), some if name == "$onehot" else TRUE)]

    def _printed(self, call: Node) -> None:
        """Evaluate those arguments of a printing task that change something."""
        for argument in filter(self.has_effects, call.arguments):
            if "strobe" in call.subroutineName or "monitor" in call.subroutineName:
                self.refuse(call, f"the arguments of {call.subroutineName} must change nothing")
            self.value(argument)

    def _neighbour(self, call: Node) -> Word:
        """The methods `next` and `prev` of an enum, which wrap around."""
        subject, *count = call.arguments
        steps = self.integer(count[0]) if count else 1
        steps *= 1 if call.subroutineName == "next" else -1
        word, members = self.value(subject), layout.members_of(subject.type)
        result = layout.default_of(subject.type)  # for a value that is no member
        for k, member in enumerate(members):
            here = words.identical(self.graph, word, member)
            result = words.choose(self.graph, here, members[(k + steps) % len(members)], result)
        return result

    def _cast(self, call: Node) -> Bit:
        """Whether `$cast` succeeds, as it does unless the value is no member of an enum."""
        target, source = call.arguments[0].left, call.arguments[1]
        word, signed, fits = self.value(source), source.type.isSigned, TRUE
        width = max(len(word), target.type.bitWidth)
        if target.type.isEnum:
            both = signed and target.type.isSigned
            members = (words.resize(m, width, both) for m in layout.members_of(target.type))
            wide = words.resize(word, width, both)
            fits = self.graph.any(words.identical(self.graph, wide, member) for member in members)
        targets = [t._replace(when=self.graph.and_(t.when, fits)) for t in self.targets(target)]
        self.store(targets, words.resize(word, target.type.bitWidth, signed))
        return fits

    def _reduced(self, call: Node) -> Word:
        """The methods `sum`, `product`, `and`, `or` and `xor` of an array."""
        array, clause, parts = call.arguments[0], call.subroutine.extraInfo, []
        word, width = self.value(array), layout.size_of(array.type.arrayElementType)
        for start in range(0, len(word), width):
            parts.append(word[start : start + width])
            if getattr(clause, "iterExpr", None):
                self.locals[clause.iterVar] = self.state.allocate(parts.pop())
                parts.append(self.value(clause.iterExpr))
        return reduce(
            partial(operators.binary, self.graph, _REDUCTIONS[call.subroutineName]), parts
        )

    def _read_memory(self, call: Node) -> None:
        name, memory, *bounds = call.arguments
        memory, design = memory.left, self.netlist.design
        targets, kind = self.targets(memory), memory.type
        if not self.initial or len(targets) != 1 or not kind.arrayElementType.isIntegral:
            self.refuse(call, "this can only fill a memory of one dimension, in an initial block")
        wanted = name.eval(ast.EvalContext(design.top))
        if not wanted:
            self.refuse(call, "the name of the file must be a constant")
        wanted = wanted.convertToStr().value
        beside = os.path.join(os.path.dirname(design.place(call)[0]), wanted)
        places = [beside, wanted, *(os.path.join(f, wanted) for f in design.sources.includes)]
        path = next(filter(os.path.isfile, places), None)
        if path is None:
            self.refuse(call, f"there is no file {wanted!r}")
        span, width = kind.fixedRange, kind.arrayElementType.bitWidth
        first = self.integer(bounds[0]) if bounds else span.lower
        last = self.integer(bounds[1]) if bounds[1:] else span.upper
        if not (span.containsPoint(first) and span.containsPoint(last)):
            self.refuse(call, "these addresses are outside the memory")
        step = 1 if first <= last else -1
        addresses, (when, _, slots) = range(first, last + step, step), targets[0]
        for address, word in memory_files.contents(path, call.subroutineName, addresses, width):
            start = abs(address - span.right) * width
            self.store([Target(when, 0, slots[start : start + width])], word)
