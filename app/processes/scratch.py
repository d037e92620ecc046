"""Temporary folders that go even if the worker that made them is killed.

A worker's folders lie in one whose name its parent chose, and removes when the worker ends. That
one is made at the first need, so most workers never touch the disk.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_names: list[str] = []  # of the folders from the system's temporary one down to this process's


@contextmanager
def folder() -> Iterator[Path]:
    """An empty folder, for as long as the context or the worker lasts."""
    path = tempfile.gettempdir()
    for name in _names:
        with suppress(FileExistsError):
            os.mkdir(path := os.path.join(path, name), 0o700)
    with tempfile.TemporaryDirectory(prefix="cosynth-", dir=path) as made:
        yield Path(made)


def new_name() -> str:
    """The name for a worker's folder, which no other user can guess."""
    with suppress(OSError):
        tempfile.gettempdir()  # its first call writes a file, which a killed worker would leave
    return f"cosynth-{os.urandom(8).hex()}"


def enter(name: str) -> None:
    """Put this process's folders under `name`. For a worker that has just been forked."""
    _names.append(name)


def remove(name: str) -> None:
    """Remove the folders of a worker that has ended, and those of its own workers."""
    with suppress(OSError):  # there may be no temporary folder at all
        shutil.rmtree(os.path.join(tempfile.gettempdir(), *_names, name), ignore_errors=True)
