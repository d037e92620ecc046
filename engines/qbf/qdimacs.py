"""Ask an external QBF solver about an exists-forall formula."""

import os
import shlex
import shutil
import tempfile
from collections.abc import Sequence

from cosynth.aiger.logic.aig import Aig, Lit
from cosynth.aiger.logic.cnf import Encoding
from cosynth.errors import InputError, InternalError
from cosynth.processes import programs

_TRUE = 10  # the exit status of a true formula, by the solvers' convention
_FALSE = 20  # and of a false one


def find_command(text: str) -> list[str]:
    try:
        command = shlex.split(text)
    except ValueError as error:
        raise InputError(f"--qbf-solver {text!r}: {error}") from None
    if not command or shutil.which(command[0]) is None:
        raise InputError(
            f"QBF solver {text!r} not found; install one (`apt install depqbf`) "
            "or name it with --qbf-solver"
        )
    if os.path.basename(command[0]) == "depqbf" and "--qdo" not in command:
        command.append("--qdo")  # print the outermost block's values
    return command


def formula(aig: Aig, facts: Sequence[Lit], universal: Sequence[Lit]) -> tuple[str, Encoding]:
    """Exists the other variables, for all `universal`, exists the gates: all `facts` hold.

    Every variable is quantified, no block and no clause is empty, and neighbouring blocks differ,
    as QDIMACS asks.
    """
    clauses: list[list[int]] = []
    dimacs = Encoding(aig, clauses.append)
    dimacs.encode(facts)
    clauses += [[dimacs[fact]] for fact in facts]
    variables = set(aig.support(facts))
    inner = sorted(dimacs[v] for v in variables.intersection(universal))
    outer = sorted(dimacs[v] for v in variables.difference(universal))
    gates = sorted(set(range(1, dimacs.variables + 1)).difference(inner, outer))
    blocks = [("e", outer), ("a", inner), ("e", gates)] if inner else [("e", outer + gates)]
    lines = [f"p cnf {dimacs.variables} {len(clauses)}"]
    lines += (f"{kind} {' '.join(map(str, block))} 0" for kind, block in blocks if block)
    lines += (f"{' '.join(map(str, clause))} 0" for clause in clauses)
    return "\n".join(lines) + "\n", dimacs


class QbfSolver:
    def __init__(self, text: str) -> None:
        self.command = find_command(text)
        # A program that always gives one answer would otherwise pass for a solver.
        aig = Aig()
        x, y = aig.variable(), aig.variable()
        if (
            self.solve(aig, [aig.or_(x, y)], [y]) is None
            or self.solve(aig, [aig.xor(x, y)], [y]) is not None
        ):
            raise self._failure("gives wrong answers to trivial formulas")

    def solve(self, aig: Aig, facts: Sequence[Lit], universal: Sequence[Lit]) -> set[Lit] | None:
        """None if the formula is false, else the values that the solver printed: perhaps none."""
        text, dimacs = formula(aig, facts, universal)
        with tempfile.TemporaryFile("w+") as file:  # nameless, so a kill leaves nothing behind
            file.write(text)
            file.seek(0)
            try:
                done = programs.run(
                    [*self.command, f"/dev/fd/{file.fileno()}"],
                    stdin=file,
                    capture_output=True,
                    pass_fds=[file.fileno()],
                )
            except OSError as error:
                raise self._failure(f"cannot be run: {error.strerror}") from None
        rows = [line.split() for line in done.stdout.decode(errors="replace").splitlines()]
        claims = {row[2] for row in rows if row[:2] == ["s", "cnf"] and row[2:]}
        claims |= {"1" if row == ["SAT"] else "0" for row in rows if row in (["SAT"], ["UNSAT"])}
        if done.returncode not in (_TRUE, _FALSE):
            raise self._failure(f"ended with status {done.returncode}, not 10 or 20")
        if claims - {"1" if done.returncode == _TRUE else "0"}:
            raise self._failure("printed an answer that contradicts its exit status")
        if done.returncode == _FALSE:
            return None
        printed = {word for row in rows if row[:1] in (["V"], ["v"]) for word in row[1:]}
        return {lit for lit, number in dimacs.items() if str(number) in printed}

    def _failure(self, cause: str) -> InternalError:
        return InternalError(f"the QBF solver {self.command[0]!r} {cause}")
