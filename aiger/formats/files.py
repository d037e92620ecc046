"""Output files: whole or not at all."""

import contextlib
import errno
import importlib
import math
import os
import select
import signal
import stat
import time
from collections.abc import Iterable, Mapping, Sequence

from cosynth.aiger.formats import writer
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.formats.source import Path, label
from cosynth.errors import InputError

AIGER, VERILOG = (".aag", ".aig"), (".v", ".sv")
_GRACE = 1  # seconds that the reader of a pipe gets, even when the time is up
_PAUSE = 0.02  # seconds between looks for the reader of a pipe
_COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def suffix(path: Path) -> str:
    """The format that a name asks for, under any compression."""
    stem, last = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if last in _COMPRESSIONS else last


def check_format(path: Path, formats: Sequence[str] = AIGER) -> list[str]:
    """Warnings about a name that promises what will not be in the file."""
    asked = suffix(path)
    if asked in VERILOG and asked not in formats:
        raise InputError(f"{label(path)}: only --controller can be written as Verilog")
    if not asked or asked in formats:
        return []
    return [
        f"{label(path)}: written as ASCII AIGER, since {asked} is not one of {' '.join(formats)}"
    ]


def _compressed(path: Path, data: bytes) -> bytes:
    module = _COMPRESSIONS.get(os.path.splitext(path)[1].lower())
    if module is None:
        return data
    options = {"mtime": 0} if module == "gzip" else {}  # so that runs repeat
    return bytes(importlib.import_module(module).compress(data, **options))


def encode(circuit: Circuit, path: Path) -> bytes:
    """The circuit as ASCII AIGER, or as binary if the file's name asks for that."""
    return writer.to_binary(circuit) if suffix(path) == ".aig" else writer.to_ascii(circuit)


def check_targets(targets: Sequence[Path], sources: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, what could not be written or would destroy an input."""
    taken = {os.path.realpath(path) for path in sources}
    for path in targets:
        real = os.path.realpath(path)
        if os.fspath(path) == "-":
            raise InputError("'-' is not an output file; --syntcomp prints the solution")
        if _is_device(path):
            continue
        if real in taken:
            raise InputError(f"{label(path)}: would overwrite the input or another output")
        if os.path.isdir(real):
            raise InputError(f"{label(path)}: is a folder")
        if not os.path.isdir(os.path.dirname(real)) or not os.access(
            os.path.dirname(real), os.W_OK
        ):
            raise InputError(f"{label(path)}: its folder is missing or not writable")
        taken.add(real)


def make_folder(path: Path) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"{label(path)}: {error.strerror}") from None


def write(files: Mapping[Path, bytes], deadline: float = math.inf) -> None:
    """Write every file beside its target, and only then rename them all.

    A pipe or a device is written first and in place. If its reader keeps us waiting until
    `deadline`, a time of `time.monotonic`, this raises `TimeoutError`.
    """
    devices = list(filter(_is_device, files))
    for device in devices:
        try:
            whole = _stream(device, files[device], deadline)
        except OSError as error:
            raise InputError(f"{label(device)}: {error.strerror}") from None
        if not whole:
            raise TimeoutError(f"{label(device)}: nothing read it within the time limit")
    staged: dict[str, str] = {}
    path: Path = ""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        for path, data in files.items():
            if path in devices:
                continue
            real = os.path.realpath(path)
            draft = os.path.join(os.path.dirname(real), f".cosynth-{os.urandom(6).hex()}")
            staged[draft] = real
            _create(draft, _compressed(path, data))
            with contextlib.suppress(FileNotFoundError):
                os.chmod(draft, os.stat(real).st_mode)
        for draft, path in staged.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{label(path)}: {error.strerror}") from None
    finally:
        for draft in staged:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(draft)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _stream(path: Path, data: bytes, deadline: float) -> bool:
    """Write to a pipe or a device, and return whether all of `data` went out by the deadline."""
    descriptor, rest = None, memoryview(data)
    deadline = max(deadline, time.monotonic() + _GRACE)
    try:
        while descriptor is None or rest:
            try:
                if descriptor is None:
                    descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
                rest = rest[os.write(descriptor, rest) :]
            except OSError as error:
                unread = error.errno == errno.ENXIO and stat.S_ISFIFO(os.stat(path).st_mode)
                if not (unread or isinstance(error, BlockingIOError)):
                    raise
                if time.monotonic() >= deadline:
                    return False
                select.select([], [] if descriptor is None else [descriptor], [], _PAUSE)
        return True
    finally:
        if descriptor is not None:
            os.set_blocking(descriptor, True)  # /dev/stdout may share this flag with the shell
            os.close(descriptor)


def _create(path: str, data: bytes) -> None:
    """Write a new file. Where the system allows, it has no name until it is whole."""
    with contextlib.suppress(OSError, AttributeError):
        unnamed = os.open(os.path.dirname(path), os.O_TMPFILE | os.O_WRONLY, 0o666)
        with open(unnamed, "wb") as file:
            file.write(data)
            file.flush()
            # Any `src_dir_fd` makes Python call linkat, which alone can follow this link.
            os.link(f"/proc/self/fd/{unnamed}", path, src_dir_fd=unnamed)
            return
    with open(path, "xb") as file:
        file.write(data)


def _is_device(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
