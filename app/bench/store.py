"""The results file: JSON lines, appended as runs finish. `docs/comparing.md` describes it."""

import csv
import fcntl
import io
import json
import platform
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from importlib import metadata
from typing import Any

import psutil

from cosynth._version import __version__
from cosynth.errors import InputError
from cosynth.processes.machine import cores

FORMAT = "cosynth-bench"
VERSION = 2  # of the file's layout, which is apart from the version of cosynth
_LIBRARIES = ("python-sat", "dd", "oxidd", "pyeda", "aigverse", "distributed")


@dataclass(frozen=True)
class Run:
    key: str  # a hash of everything that could change the outcome
    solver: str
    file: str
    family: str
    command: str
    timeout: float
    memory_limit: float | None
    status: str  # realizable, unrealizable, unknown, timeout, memout or crash
    wall: float = 0.0
    cpu: float = 0.0
    memory_mb: float = 0.0
    solution_gates: int | None = None
    controller_gates: int | None = None
    detail: str = ""
    host: str = ""
    expected: str | None = None
    flag: str = ""  # "wrong" or "conflict"
    repeat: int = 0  # how many runs of this solver on this game came before it
    # What cosynth says of its own run, if it answered. Version 1 has none of these.
    seconds: float | None = None  # without the start of Python and of cosynth
    phases: dict[str, float] | None = field(default=None, hash=False)
    work: dict[str, float] | None = field(default=None, hash=False)
    author: list[str] | None = field(default=None, hash=False)

    def time(self, clock: str) -> float:
        """The seconds by the clock "wall" or "solver". A run that has only the first gives that."""
        return self.wall if clock == "wall" or self.seconds is None else self.seconds

    @property
    def solved(self) -> bool:
        return self.status in ("realizable", "unrealizable") and not self.flag


class Store:
    def __init__(self, path: str) -> None:
        self.runs: dict[str, Run] = {}
        self.versions: dict[str, None] = {}  # of cosynth, that have written here, oldest first
        try:
            self._file = open(path, "a+b")  # noqa: SIM115  (closed by `close`)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        try:
            self._load(path)
        except BaseException:
            self.close()
            raise

    def _load(self, path: str) -> None:
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{path}: another campaign is writing here") from None
        self._file.seek(0)
        *lines, tail = self._file.read().split(b"\n")
        for number, line in enumerate([*lines, tail], 1):
            try:
                record = json.loads(line)
                if "format" not in record:
                    self.runs[record["key"]] = Run(**record)
                elif record["format"] != FORMAT or record["version"] not in range(1, VERSION + 1):
                    raise InputError(f"{path}:{number}: not version 1 to {VERSION} of {FORMAT}")
                else:
                    with suppress(KeyError):
                        self.versions[str(record["machine"]["versions"]["cosynth"])] = None
            except InputError:
                raise
            except (ValueError, KeyError, TypeError):
                if number <= len(lines) and line.strip():
                    raise InputError(
                        f"{path}:{number}: damaged; remove that line to go on"
                    ) from None
                if number > len(lines):  # a kill tore the last line
                    self._file.truncate(self._file.tell() - len(tail))
                    tail = b""
        if tail:
            self._file.write(b"\n")

    def begin(self) -> None:
        self._append({"format": FORMAT, "version": VERSION, "machine": machine()})

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        self._append(asdict(run))

    def close(self) -> None:
        self._file.close()

    def _append(self, record: dict[str, Any]) -> None:
        self._file.write(json.dumps(record).encode() + b"\n")
        self._file.flush()


def machine() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as file:
        processor = (
            next(line for line in file if line.startswith("model name")).partition(":")[2].strip()
        )
    versions = {"cosynth": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {
        "started": time.strftime("%Y-%m-%dT%H:%M:%S%z"),
        "system": f"{platform.system()} {platform.release()}",
        "processor": processor,
        "cores": cores(),
        "memory_mb": psutil.virtual_memory().total >> 20,
        "versions": versions,
    }


def to_csv(runs: Sequence[Run]) -> bytes:
    text = io.StringIO()
    columns = [column.name for column in fields(Run) if column.name != "key"]
    table = csv.writer(text)
    table.writerow(columns)
    table.writerows([_as_text(getattr(run, column)) for column in columns] for run in runs)
    return text.getvalue().encode(errors="replace")


def _as_text(value: object) -> object:
    """The value as a cell, quoted if a spreadsheet would run it as a formula."""
    if isinstance(value, dict | list):
        return json.dumps(value)
    formula = isinstance(value, str) and value.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{value}" if formula else value
