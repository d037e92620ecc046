"""ABC's IC3. What it says is a guess, which the caller checks."""

import re
import subprocess

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, literal, neg
from cosynth.aiger.model_checking.model import Model, Trace
from cosynth.errors import InternalError
from cosynth.processes import programs, scratch

# The first is the solver of rIC3, about twice as fast. An older ABC answers it with its usage.
_COMMANDS = ("pdr -s -f", "pdr")
_REWRITE = "&get -n; &dc2; &put;"  # none of these drops or reorders a latch


def search(program: str, model: Model, seconds: float, rewrite: bool) -> list[Lit] | Trace | None:
    """Clauses that should hold after the first step, a trace, or None after `seconds` of CPU."""
    problem = _Problem(model)
    with scratch.folder() as folder:
        (folder / "model.aig").write_bytes(writer.to_binary(problem.circuit))
        for command in _COMMANDS:
            script = f"read model.aig; {_REWRITE * rewrite} {command} -d -e -I invariant"
            # ABC's own limit is on the wall clock, which runs on while this worker is paused.
            done = programs.run(
                [program, "-s", "-c", f"{script}; write_cex -a trace"],
                seconds,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
            )
            if b"usage: pdr" not in done.stdout + done.stderr:
                break
        if b"Property proved" in done.stdout and (folder / "invariant").exists():
            return problem.clauses((folder / "invariant").read_text())
        if b"was asserted" in done.stdout and (folder / "trace").exists():
            return problem.trace((folder / "trace").read_text())
    if done.returncode > 0:
        raise InternalError(f"ABC ended with status {done.returncode}")
    return None


class _Problem:
    """One output, no constraint, and latches that start at 0, as ABC wants them."""

    def __init__(self, model: Model) -> None:
        self._model, aig = model, model.aig
        legal = aig.conj(model.constraints)
        variables = model.cone([*model.bad, legal])
        # What ABC stores for each latch.
        stored = {x: x ^ model.reset.get(x, FALSE) for x in variables if x in model.next}
        running, broken = aig.variable(), aig.variable()
        starts = {x: aig.variable() for x in stored if x not in model.reset}
        values = stored | {x: aig.ite(running, x, first) for x, first in starts.items()}
        functions = [model.next[x] ^ model.reset.get(x, FALSE) for x in stored]
        legal, bad, *functions = aig.substitute([legal, aig.disj(model.bad), *functions], values)
        legal = aig.and_(legal, neg(broken))
        self._inputs = [*(v for v in variables if v not in stored), *starts]
        self._free = len(self._inputs) - len(starts)
        # What each of ABC's latches stands for, after the first step of a legal run.
        self._latches = [*stored.values(), TRUE, FALSE]
        latches = dict(zip([*stored, running, broken], [*functions, TRUE, neg(legal)], strict=True))
        # An older ABC writes no trace for a circuit that has no input.
        inputs = [*self._inputs[: self._free], *starts.values()] or [aig.variable()]
        self.circuit = Circuit.from_aig(aig, inputs, [aig.and_(legal, bad)], latches)

    def clauses(self, table: str) -> list[Lit]:
        """Each row of the table is a cube of states that are never reached."""
        rows = re.findall(rf"^([01-]{{{len(self._latches)}}}) 1$", table, re.MULTILINE)
        return [
            self._model.aig.disj(
                literal(self._latches[bit.start()], bit[0] == "0")
                for bit in re.finditer("[01]", row)
            )
            for row in rows
        ]

    def trace(self, text: str) -> Trace | None:
        _, *rows = re.findall(r"^[01]*", text, re.MULTILINE)
        moves = [list(zip(self._inputs, map(int, row), strict=False)) for row in rows]
        return self._model.replay(
            dict(moves[0][self._free :]), (dict(m[: self._free]) for m in moves)
        )
