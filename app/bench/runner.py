"""Run one solver on one game, under limits, and leave nothing running.

A monitor process stands between us and the solver. It outlives a kill of the campaign just long
enough to clean up, and it adopts whatever the solver detaches.
"""

import contextlib
import json
import multiprocessing
import os
import re
import resource
import select
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import IO

import psutil

from cosynth._version import __version__
from cosynth.aiger.formats import reader
from cosynth.errors import InputError
from cosynth.processes import tree
from cosynth.processes.limits import resident_megabytes
from cosynth.processes.tree import adopt_orphans
from cosynth.processes.workers import Send, Worker, call

GAME, SOLUTION = "{}", "{out}"
_TICK = 0.1  # seconds between looks at the memory; more often would disturb the measurement
_FIRST_TICK = 0.005  # seconds; it doubles from there, so that a short run has a peak too
_OUTPUT_READ = 2**20  # bytes; a verdict comes before any solution
_DETAIL = 200  # characters of a crash's last line, which must fit in a table
_OWN_PEAK = 1.1  # times our size, past which the kernel's peak is the solver's and not our fork's
_COMPETITION = {10: "realizable", 20: "unrealizable"}  # exit statuses
_DECIDED = (0, 1, *_COMPETITION)  # exit statuses of `cosynth solve`
_UNKNOWN = 3  # and the one for a limit
_HASH_SEED = "6640"  # Dask's, unless the user has chosen one
_INTERNAL = "DASK_INTERNAL_", "DASK_PARENT", "__DASK_"
_VERDICT = re.compile(rb'^\s*((?:UN)?REALIZABLE)\b|"verdict": "((?:un)?realizable)"', re.MULTILINE)
_HEADER = re.compile(rb"^aag \d+ \d+ \d+ \d+ (\d+)", re.MULTILINE)
_NO_MEMORY = re.compile(rb"bad_alloc|MemoryError|out of memory|memory limit", re.IGNORECASE)


@dataclass(frozen=True)
class Job:
    words: tuple[str, ...]  # a peer's command, or the flags of `cosynth solve`
    ours: bool
    path: str
    timeout: float
    memory_limit: float | None

    def command(self, solution: str) -> list[str]:
        values = {GAME: self.path, SOLUTION: solution}
        words = [re.sub(r"\{(out)?\}", lambda match: values[match[0]], word) for word in self.words]
        if not self.ours:
            return words
        words += ["--json"] * ("--syntcomp" not in words)
        return [sys.executable, "-P", "-m", "cosynth", "solve", self.path, *words]


@dataclass(frozen=True)
class Measurement:
    """The fields of a `Run` that running it fills in."""

    status: str
    detail: str = ""
    wall: float = 0
    cpu: float = 0
    memory_mb: float = 0
    host: str = ""
    solution_gates: int | None = None
    controller_gates: int | None = None
    seconds: float | None = None
    phases: dict[str, float] | None = None
    work: dict[str, float] | None = None
    author: list[str] | None = None


def start(job: Job, data: bytes | None = None) -> Worker:
    """A worker that sends one measurement. With `data`, the game is that and not a file here."""
    return Worker(partial(_monitor, job, data), stop_by=signal.SIGTERM)


def run(job: Job, data: bytes, version: str) -> Measurement:
    """Measure a job on a cluster's worker, whose cosynth must be of the campaign's `version`."""
    if job.ours and version != __version__:
        raise InputError(f"a worker of the cluster has cosynth {__version__}, and we are {version}")
    measurement: Measurement = call(partial(_monitor, job, data), signal.SIGTERM)
    return measurement


def _monitor(job: Job, data: bytes | None, send: Send) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    signal.pthread_sigmask(signal.SIG_SETMASK, ())  # the solver must not inherit a blocked Ctrl-C
    os.setsid()
    adopt_orphans()
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
    ):
        if data is not None:
            os.mkdir(os.path.join(folder, "game"))
            job = replace(job, path=os.path.join(folder, "game", os.path.basename(job.path)))
            with open(job.path, "wb") as file:
                file.write(data)
        solution = os.path.join(folder, "solution.aag")
        try:
            measurement = _measure(job, solution, out, err)
        except OSError as error:
            measurement = Measurement("crash", f"cannot be run: {error.strerror}")
        if measurement.status == "realizable":
            gates, added = _sizes(job.path, solution, _head(out))
            measurement = replace(measurement, solution_gates=gates, controller_gates=added)
        if job.ours and measurement.status in _COMPETITION.values():
            measurement = _with_own_account(measurement, out)
    send(measurement)


def _with_own_account(measurement: Measurement, out: IO[bytes]) -> Measurement:
    """The measurement with the times that `solve --json` printed. A plug-in may print too."""
    out.seek(0)
    for line in out:
        if (start := line.find(b'{"format_version"')) >= 0:
            said = json.loads(line[start:])
            times = {key: said.get(key) for key in ("seconds", "phases", "work", "author")}
            measurement = replace(measurement, **times)
    return measurement


def _measure(job: Job, solution: str, out: IO[bytes], err: IO[bytes]) -> Measurement:
    environment = _solver_environment()
    begin, peak, status = time.monotonic(), 0.0, None
    process = subprocess.Popen(
        job.command(solution),
        stdin=subprocess.DEVNULL,
        stdout=out,
        stderr=err,
        env=environment,
        start_new_session=True,
    )
    try:
        pause = _FIRST_TICK
        while status is None and not _ended(
            process, min(pause, begin + job.timeout - time.monotonic())
        ):
            pause = min(2 * pause, _TICK)
            sizes = resident_megabytes(pid for pid, _ in tree.walk(os.getpid()))
            peak = max(peak, sum(sizes.values()))
            if job.memory_limit and peak > job.memory_limit:
                status = "memout"
            elif time.monotonic() - begin >= job.timeout:
                status = "timeout"
        wall = time.monotonic() - begin
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        _kill_descendants(process)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    # The kernel's figure is exact, but starts at the size of the process that forked.
    if usage.ru_maxrss > _OWN_PEAK * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:
        peak = max(peak, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    if job.memory_limit and peak > job.memory_limit:
        status = "memout"
    errors = _head(err)
    status = status or _status(job, process.returncode, _head(out), errors)
    last = errors.strip().rpartition(b"\n")[2].decode(errors="replace")[:_DETAIL]
    return Measurement(
        status=status,
        wall=round(wall, 4),
        cpu=round(usage.ru_utime + usage.ru_stime, 4),
        memory_mb=round(peak, 1),
        detail=f"exit status {process.returncode} {last}".strip() if status == "crash" else "",
        host=os.uname().nodename,
    )


def _solver_environment() -> dict[str, str]:
    """Our variables, without what Dask set to limit threads and to tune malloc and hashing.

    It sets them in its workers and in the process that starts those. Where that process was itself
    started with a value, the value is the user's.
    """
    environment = dict(os.environ)
    if "distributed" not in sys.modules:
        return environment
    configured = sys.modules["dask"].config.get("distributed.nanny.pre-spawn-environ", {})
    added = {"PYTHONHASHSEED": _HASH_SEED} | {key: str(value) for key, value in configured.items()}
    starter = multiprocessing.parent_process()
    try:
        original = psutil.Process(starter.pid if starter else None).environ()
    except psutil.Error:
        original = {}
    for name, value in added.items():
        if environment.get(name) == value:
            del environment[name]
            environment |= {name: original[name]} if name in original else {}
    return {name: value for name, value in environment.items() if not name.startswith(_INTERNAL)}


def _ended(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        handle = os.pidfd_open(process.pid)
    except (AttributeError, OSError):
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(seconds, 0))
    else:
        poll = select.poll()
        poll.register(handle, select.POLLIN)
        poll.poll(max(seconds, 0) * 1000)
        os.close(handle)
    return process.poll() is not None


def _kill_descendants(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    with contextlib.suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for pid, _ in tree.walk(os.getpid()):
                    tree.send(pid, signal.SIGKILL)


def _head(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read(_OUTPUT_READ)


def _status(job: Job, code: int, output: bytes, errors: bytes) -> str:
    said = {(match[1] or match[2]).decode().lower() for match in _VERDICT.finditer(output)}
    if job.ours:  # its JSON also holds the sub-games' verdicts
        first = _VERDICT.search(output)
        said = {(first[1] or first[2]).decode().lower()} if first and code in _DECIDED else set()
    if code in _COMPETITION:
        said.add(_COMPETITION[code])
    if len(said) == 1 and code >= 0:
        return said.pop()
    if _NO_MEMORY.search(errors):
        return "memout"
    if job.ours and code == _UNKNOWN:
        return "timeout"
    return "unknown" if code == 0 and not said else "crash"


def _sizes(game: str, solution: str, output: bytes) -> tuple[int | None, int | None]:
    """The AND gates of a solution written to `{out}` or printed, and those beyond the game's."""
    printed = _HEADER.search(output)
    if not printed and not os.path.exists(solution):
        return None, None
    try:
        gates = int(printed[1]) if printed else len(reader.read(solution).gates)
        return gates, gates - len(reader.read(game).gates)
    except InputError:
        return None, None
