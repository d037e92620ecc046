"""The way in: from the files of a design to its circuit."""

import os
import sys
import threading
from collections.abc import Callable, Collection
from typing import TypeVar

from cosynth.aiger.formats import source
from cosynth.aiger.formats.circuit import Circuit
from cosynth.errors import InputError
from cosynth.verilog.reader.assembly import assemble
from cosynth.verilog.reader.elaboration import Elaboration
from cosynth.verilog.reader.hierarchy import flatten
from cosynth.verilog.reader.limits import MAX_FRAMES, STACK_BYTES, TooLargeError
from cosynth.verilog.reader.members import with_members
from cosynth.verilog.reader.netlist import Hook, Netlist
from cosynth.verilog.reader.sources import Sources

T = TypeVar("T")

_DEEP = threading.Lock()  # the stack size and the recursion limit belong to the whole process
# A worker may be forked while another thread reads a design.
os.register_at_fork(after_in_child=lambda: globals().update(_DEEP=threading.Lock()))


def read_design(
    sources: Sources, warn: Callable[[str], None] | None = None, wanted: Collection[str] = ()
) -> Circuit:
    """The design need not have an assertion.

    The signals named in `wanted` are in `Design.signals` even if no property depends on them.
    """

    def build(netlist: Netlist) -> Circuit:
        circuit = assemble(netlist, wanted)
        assert circuit.design
        circuit.design = with_members(circuit.design, netlist)
        return circuit

    return read_as(sources, warn, build)


def read_controller(file: source.Source, warn: Callable[[str], None] | None = None) -> Circuit:
    """A module whose outputs are moves. Where one is undefined, it follows an input of its own."""
    return read_as(Sources([file]), warn, lambda netlist: assemble(netlist, free_outputs=True))


def read_as(
    sources: Sources,
    warn: Callable[[str], None] | None,
    build: Callable[[Netlist], T],
    hook: Hook | None = None,
) -> T:
    """What `build` makes of the design's netlist."""
    warnings: list[str] = []
    try:
        return guarded(sources, lambda: build(flatten(Elaboration(sources), warnings.append, hook)))
    finally:
        if warn:
            for warning in warnings:
                warn(warning)


def guarded(sources: Sources, work: Callable[[], T]) -> T:
    """Run `work`, which reads `sources`, and refuse a design that is too large or too deep."""
    try:
        return _on_a_deep_stack(work)
    except (TooLargeError, RecursionError) as error:
        cause = "the design is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{source.label(sources.files[0])}: {cause}") from None


def _on_a_deep_stack(work: Callable[[], T]) -> T:
    """Both slang and the interpreter recurse over syntax, and generated code nests deeply."""
    outcome: list[T | BaseException] = []

    def attempt() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    with _DEEP:
        frames, stack = sys.getrecursionlimit(), threading.stack_size(STACK_BYTES)
        sys.setrecursionlimit(max(frames, MAX_FRAMES))
        try:
            thread = threading.Thread(target=attempt, daemon=True)
            try:
                thread.start()
            except RuntimeError:  # no room under `ulimit -v`, and most designs need little depth
                sys.setrecursionlimit(frames)
                return work()
            thread.join()
        finally:
            threading.stack_size(stack)
            sys.setrecursionlimit(frames)
    if isinstance(result := outcome.pop(), BaseException):
        raise result
    return result
