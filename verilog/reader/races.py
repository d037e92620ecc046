"""Find what depends on the order in which processes run, which IEEE 1800 leaves open."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from cosynth.aiger.logic.aig import neg, var
from cosynth.verilog.reader.elaboration import Node
from cosynth.verilog.reader.evaluation.state import State
from cosynth.verilog.reader.logic.graph import DELAY, Bit, Graph, X
from cosynth.verilog.reader.netlist import Netlist, Refused, Signal, Unsettled


def at_the_start(netlist: Netlist, runs: Sequence[tuple[Node, State]]) -> None:
    """Give the wires what the `initial` blocks assign, unless the blocks disagree."""
    graph, results = netlist.graph, [state.results() for _, state in runs]
    writers: dict[Bit, Node] = {}
    for (process, _), writes in zip(runs, results, strict=True):
        for wire, (when, bit) in writes.items():
            old = netlist.initial.get(wire, X)
            if (new := graph.mux(when, bit, old)) == netlist.declared.get(wire, X) == old:
                continue
            if writers.setdefault(wire, process) is not process and new != old:
                reason = f"two initial blocks race to set {netlist.signal_of(wire).name}"
                new = netlist.leaf(Refused(process, reason))
            netlist.initial[wire] = new
    for (process, state), writes in zip(runs, results, strict=True):
        for wire, _ in state.reads or ():
            if writes and writers.get(wire, process) is not process:
                name = netlist.signal_of(wire).name
                netlist.design.refuse(
                    process, f"this races with the initial block that sets {name}"
                )
        if early := netlist.early.get(process):
            # Formal tools have made it usual to check the start values that other blocks give.
            changed = _spread(graph, dict.fromkeys(writes, 1))
            for (wire, _), stand_in in early.items():
                bit, name = wire, netlist.signal_of(wire).name
                if wire in changed or (wire in writers and netlist.declared.get(wire, X) != X):
                    reason = (
                        f"this may read {name} before an initial block has set it; wait with #1"
                    )
                    bit = graph.xor(wire, netlist.leaf(Unsettled(process, reason)))
                graph.drive(stand_in, bit)


def at_the_edge(netlist: Netlist, runs: Sequence[tuple[Node, State]]) -> None:
    """Connect what the clocked processes read.

    What one assigns with `=` changes at once, and with it the logic that reads it. Another process
    may see the old value or the new. So may the same one, through that logic.
    """
    numbers: dict[tuple[Node, Signal], int] = {}
    writes: dict[Bit, int] = defaultdict(int)  # a set of those numbers, as a mask
    for process, state in runs:
        for wire in {wire for wire, _ in state.history}.difference(netlist.graph.holes):
            writes[wire] |= 1 << numbers.setdefault(
                (process, netlist.signal_of(wire)), len(numbers)
            )
    changed, writers = _spread(netlist.graph, writes), list(numbers)
    netlist.racing = changed

    @cache
    def unsettled(process: Node, number: int) -> Bit:
        writer, signal = writers[number]
        reason = (
            f"this races with the `=` to {signal.name} at {netlist.design.where(writer)}, "
            "since either may come first at the clock's edge; assign it with `<=`"
        )
        return netlist.leaf(Unsettled(process, reason))

    for process, state in runs:
        others = sum(1 << number for (p, _), number in numbers.items() if p is not process)
        racing = [others]  # after each entry of the history
        for wire, previous in state.history:
            racing.append(racing[previous] | writes.get(wire, 0))
        for (wire, latest), stand_in in (state.reads or {}).items():
            # A variable's own value is no race, whatever else of its signal has been assigned.
            found = changed.get(wire, 0) & (others if wire in writes else racing[latest])
            bit = (
                netlist.graph.xor(wire, unsettled(process, found.bit_length() - 1))
                if found
                else wire
            )
            netlist.graph.drive(stand_in, bit)


def _spread(graph: Graph, sources: dict[Bit, int]) -> dict[Bit, int]:
    """For each bit, the union of the masks of the sources that it depends on within a step."""
    found, both = dict(sources), {*sources, *map(neg, sources)}
    if not both or not any(a in both or b in both or c in both for _, a, b, c in graph.nodes):
        return found  # as with the counters of loops
    readers: dict[Bit, list[Bit]] = defaultdict(list)
    for index, (kind, *operands) in enumerate(graph.nodes):
        for operand in operands if kind != DELAY else ():
            readers[var(operand)].append(2 * index)
    waiting = list(sources)
    for bit in waiting:
        for reader in readers[bit]:
            if found[bit] & ~found.get(reader, 0):
                found[reader] = found.get(reader, 0) | found[bit]
                waiting.append(reader)
    return found
