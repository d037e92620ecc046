"""Find and run other programs."""

import math
import os
import resource
import shutil
import signal
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from cosynth.processes.tree import die_with
from cosynth.processes.workers import Send, call

_ABC_NAMES = ("yosys-abc", "berkeley-abc", "abc")


def find_abc() -> str | None:
    """The path of ABC: the one in the pyosys wheel, or else one on the PATH, or else None.

    One on the PATH may be years older, and may lack a command or one of its switches.
    """
    package = find_spec("pyosys")  # found, not imported: that would load Yosys
    folders = package.submodule_search_locations if package else None
    packaged = shutil.which("yosys-abc", path=os.pathsep.join(folders)) if folders else None
    found = packaged or next(filter(None, map(shutil.which, _ABC_NAMES)), None)
    return found and os.path.abspath(found)


def run(
    command: Sequence[str], cpu_seconds: float = math.inf, **options: Any
) -> "subprocess.CompletedProcess[Any]":
    """`subprocess.run`, for a program that must not outlive us and whose exit status matters.

    It is killed after `cpu_seconds` of processor time, which stands still while it is paused.
    """
    parent = os.getpid()

    def prepare() -> None:
        die_with(parent)
        if cpu_seconds < math.inf:
            hard, most = resource.getrlimit(resource.RLIMIT_CPU)[1], max(math.ceil(cpu_seconds), 1)
            most = most if hard == resource.RLIM_INFINITY else min(most, hard)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_CPU, (most, most))

    if signal.getsignal(signal.SIGCHLD) == signal.SIG_DFL:
        return subprocess.run(command, preexec_fn=prepare, **options)

    # While SIGCHLD is ignored, `subprocess` reports 0 for every program. A worker heeds it.
    def job(send: Send) -> None:
        try:
            send(run(command, cpu_seconds, **options))
        except (OSError, subprocess.SubprocessError) as error:
            send(error)

    outcome: subprocess.CompletedProcess[Any] | Exception = call(job)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
