"""What is known of a Verilog design beyond its gates, in order to wire a controller to it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

MOVE = "$move."  # before a control's name, it names the value that a controller gives it


class Net(NamedTuple):
    name: str
    width: int
    offset: int  # the index of the least significant bit
    signed: bool = False
    ascending: bool = False  # declared as [0:7], so the indices fall from `offset`

    @property
    def bits(self) -> list[str]:
        if self.width == 1:
            return [self.name]
        step = -1 if self.ascending else 1
        return [f"{self.name}[{self.offset + step * k}]" for k in range(self.width)]


class Design(NamedTuple):
    top: str
    parameters: Mapping[str, str]
    inputs: Sequence[Net]
    outputs: Sequence[Net]
    inner: Sequence[Net]  # registers, and wires that the environment drives
    shown: Mapping[str, str]  # for a bit of `inner`, a bit of `outputs` that equals it
    clock: str | None
    falling: bool
    # Every named wire, variable and port, with its literals in the circuit, least bit first.
    signals: Mapping[Net, Sequence[int]] = {}
    asynchronous: Sequence[str] = ()  # the inputs that reset registers between edges: rst, !rst_n
    hidden: Sequence[str] = ()  # `anyseq` inputs and `anyconst` latches: no controller reads them
    sources: Sequence[str] = ()  # the files, as the user named them
    undefined: Sequence[str] = ()  # inputs that stand for a register's bit after it was given x
    defines: Sequence[str] = ()  # the macros of -D: NAME or NAME=VALUE
    elaborated: Any = None  # the reader's `Elaboration`, which stays in the process that made it
    # Those of `inputs` that `--hole` made, each with its signal's name: its own, or a register's.
    holes: Mapping[Net, str] = {}
    # If they were asked for: the name of each cover, and a literal for its being reached.
    covers: Sequence[tuple[str, int]] = ()
    antecedents: Sequence[tuple[str, int]] = ()  # the same for the antecedent of each assertion
    left_out: Sequence[Net] = ()  # the registers that no property and no output depends on
    members: Mapping[str, Sequence[str]] = {}  # the bits of each struct and member, least first
    enums: Mapping[str, Mapping[str, int]] = {}  # the literals of each signal or member that is one


def is_internal(name: str) -> bool:
    """Whether a tool made up this name, so that it means nothing to the design's author."""
    return name.startswith("$")
