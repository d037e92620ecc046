"""Ask ABC's `pdr` for an invariant or a trace. Either is only a guess."""

import re
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit, Latch
from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.check.model_checking.traces import Trace
from cosynth.check.system import System
from cosynth.processes import programs

# Neither `&dc2` nor `&put` drops or reorders a latch.
_SCRIPT = "&r loop.aig; &dc2; &put; pdr -z -d -I invariant.pla; write_cex -a trace.txt"


def guess(system: System) -> Lit | Trace | None:
    """For a system whose latches all start at 0. None if ABC is absent or has no answer."""
    package = find_spec("pyosys")
    if package is None or package.origin is None:
        return None
    command = [str(Path(package.origin).with_name("yosys-abc")), "-s", "-c", _SCRIPT]
    try:
        with tempfile.TemporaryDirectory(prefix="cosynth-") as name:
            folder = Path(name)
            (folder / "loop.aig").write_bytes(writer.to_binary(_circuit(system)))
            programs.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
            if (folder / "trace.txt").exists():
                return _trace(system, (folder / "trace.txt").read_text())
            return _invariant(system, (folder / "invariant.pla").read_text())
    except (OSError, ValueError, LookupError):
        return None


def _circuit(system: System) -> Circuit:
    """With one last latch, which remembers that a constraint was broken."""
    aig = system.aig
    broken = aig.variable()
    own = {v: 2 * k + 2 for k, v in enumerate([*system.inputs, *system.latches, broken])}
    kept = aig.and_(broken ^ 1, system.assumed)
    circuit = Circuit(len(own), [own[v] for v in system.inputs])
    roots = [aig.and_(kept, system.error), *system.next.values(), kept ^ 1]
    error, *functions = circuit.append(aig, roots, own)
    circuit.outputs = [error]
    circuit.latches = [
        Latch(own[x], f) for x, f in zip([*system.next, broken], functions, strict=True)
    ]
    return circuit


def _invariant(system: System, text: str) -> Lit:
    """Each row is a cube of states that are never reached."""
    aig, latches = system.aig, [*system.next, FALSE]
    header = re.search(r"(?m)^\.ilb(.*)", text)
    columns = [latches[int(number)] for number in re.findall(r"\d+", header[1] if header else "")]
    return aig.conj(
        aig.conj(columns[bit.start()] ^ (bit[0] == "0") for bit in re.finditer("[01]", row)) ^ 1
        for row in re.findall(r"(?m)^([-01]*) 1$", text)
    )


def _trace(system: System, text: str) -> Trace:
    _, *rows = (line.partition("#")[0].strip() for line in text.splitlines())
    steps = [zip(system.inputs, row, strict=True) for row in rows if len(row) == len(system.inputs)]
    return Trace([], [[v ^ (bit != "1") for v, bit in step] for step in steps])
