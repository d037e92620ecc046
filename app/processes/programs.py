"""Run another program, and learn how it ended."""

import os
import signal
import subprocess
from collections.abc import Sequence
from functools import partial
from typing import Any

from cosynth.processes.lifetime import die_with
from cosynth.processes.workers import Send, call


def run(command: Sequence[str], **options: Any) -> "subprocess.CompletedProcess[Any]":
    """`subprocess.run`, for a program that must not outlive us and whose exit status matters.

    While SIGCHLD is ignored, `subprocess` reports 0 for every program. A worker does not ignore it.
    """
    if signal.getsignal(signal.SIGCHLD) == signal.SIG_DFL:
        return subprocess.run(command, preexec_fn=partial(die_with, os.getpid()), **options)

    def job(send: Send) -> None:
        try:
            send(run(command, **options))
        except (OSError, subprocess.SubprocessError) as error:
            send(error)

    outcome: subprocess.CompletedProcess[Any] | Exception = call(job)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
