"""The system functions and tasks, which complete the interpreter."""

import os
import re
from collections.abc import Callable

from pyslang import ast

from cosynth.aiger.logic.aig import FALSE, TRUE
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
            case "$error":
                self.netlist.warn(call, "$error only prints; write an assertion to rule it out")
            case "$fatal" | "$finish" | "$stop":
                self.refuse(call, f"{name} can be reached, and a game has no end; use an assertion")
            case _ if name in _REDUCTIONS and "with" not in self.netlist.design.text(call.syntax):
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
        return [graph.and_(several ^ 1, some if name == "$onehot" else TRUE)]

    def _reduced(self, call: Node) -> Word:
        word, width = self.value(call.arguments[0]), call.type.bitWidth
        result, name = word[:width], _REDUCTIONS[call.subroutineName]
        for start in range(width, len(word), width):
            result = operators.binary(self.graph, name, result, word[start : start + width])
        return result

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
