"""ABC's IC3 and bounded search. What it says is a guess, which the caller checks."""

import importlib.util
import math
import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.engines.model_checking.system import System, Trace
from cosynth.errors import InternalError
from cosynth.processes import programs

IC3 = "pdr -s -f -d -e -I invariant"  # -s -f is the solver of rIC3, about twice as fast
BOUNDED = "bmc3"


def run(
    system: System, known: Sequence[Lit], targets: Sequence[Lit], method: str, seconds: float
) -> list[Lit] | Trace | None:
    """Clauses that should hold after the first step, or a trace, or None after `seconds` of CPU."""
    problem = _Problem(system, known, targets)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "system.aig").write_bytes(writer.to_binary(problem.circuit))
        # ABC's own limit is on the wall clock, which runs on while this worker is paused.
        limited = ["sh", "-c", 'ulimit -c 0; ulimit -t "$0"; exec "$@"', str(math.ceil(seconds))]
        script = f"read system.aig; {method}; write_cex -a trace"
        done = programs.run(
            [*limited, _program(), "-s", "-c", script], cwd=folder, capture_output=True
        )
        if b"Property proved" in done.stdout and (folder / "invariant").exists():
            return problem.clauses((folder / "invariant").read_text())
        if b"was asserted" in done.stdout and (folder / "trace").exists():
            return problem.trace((folder / "trace").read_text())
    if done.returncode > 0:
        raise InternalError(f"ABC ended with status {done.returncode}")
    return None


def _program() -> str:
    package = importlib.util.find_spec("pyosys")  # found, not imported: that would load Yosys
    folders = package.submodule_search_locations if package else None
    if program := shutil.which("yosys-abc", path=os.pathsep.join(folders or ())):
        return program
    raise InternalError("ABC is missing: install the package pyosys")


class _Problem:
    """One output, no constraint, and latches that start at 0, as ABC wants them."""

    def __init__(self, system: System, known: Sequence[Lit], targets: Sequence[Lit]) -> None:
        game, aig = system.game, system.game.aig
        self._system = system
        legal = aig.conj([*system.constraints, *known])
        variables = game.cone([*targets, legal])
        latches = [v for v in variables if v in game.next]
        running, broken = aig.variable(), aig.variable()
        starts = {x: aig.variable() for x in latches if x not in game.reset}
        values = {
            x: aig.ite(running, x, starts[x]) if x in starts else x ^ game.reset[x] for x in latches
        }
        legal, bad, *functions = aig.substitute(
            [legal, aig.disj(targets), *(game.next[x] ^ game.reset.get(x, FALSE) for x in latches)],
            values,
        )
        legal = aig.and_(legal, broken ^ 1)
        self._inputs = [*(v for v in variables if v not in game.next), *starts]
        self._free = len(self._inputs) - len(starts)
        # What each of ABC's latches stands for, after the first step of a legal run.
        self._latches = [*(x ^ game.reset.get(x, FALSE) for x in latches), TRUE, FALSE]
        leaves = [*self._inputs[: self._free], *starts.values(), *latches, running, broken]
        own = {v: 2 * k + 2 for k, v in enumerate(leaves)}
        self.circuit = circuit = Circuit(len(own), list(own.values())[: len(self._inputs)])
        output, *updates = circuit.append(
            aig, [aig.and_(legal, bad), *functions, TRUE, legal ^ 1], own
        )
        circuit.outputs = [output]
        circuit.latches = [
            Latch(own[x], f) for x, f in zip(leaves[len(self._inputs) :], updates, strict=True)
        ]

    def clauses(self, table: str) -> list[Lit]:
        rows = re.findall(rf"^([01-]{{{len(self._latches)}}}) 1$", table, re.MULTILINE)
        aig = self._system.game.aig
        return [
            aig.conj(
                x ^ (bit == "0") for x, bit in zip(self._latches, row, strict=True) if bit != "-"
            )
            ^ 1
            for row in rows
        ]

    def trace(self, text: str) -> Trace | None:
        _, *rows = re.findall(r"^[01]*", text, re.MULTILINE)
        moves = [list(zip(self._inputs, map(int, row), strict=False)) for row in rows]
        return self._system.replay(
            dict(moves[0][self._free :]), (dict(m[: self._free]) for m in moves)
        )
