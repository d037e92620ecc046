"""From a path or an object to plain AIGER bytes: standard input, compression, text encodings."""

import codecs
import importlib
import io
import os
import re
import sys
import zlib
from typing import IO, NamedTuple, Protocol, TypeAlias

from cosynth.errors import InputError

Path: TypeAlias = str | os.PathLike[str]


class PyAiger(Protocol):
    """A circuit or an expression of py-aiger or py-aiger-bv."""

    @property
    def aig(self) -> object: ...


class Held(NamedTuple):
    """A file's content in memory."""

    data: bytes
    name: str


Source: TypeAlias = Path | Held
Given: TypeAlias = Source | bytes | bytearray | IO[bytes] | IO[str] | PyAiger

_TEXT = re.compile(r"\n|\A[\s\ufeff]*aag \d")
MAX_BYTES = 256 * 2**20  # after decompression; reading takes several times as much memory
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"a\x00a\x00": "utf-16-le",
    b"\x00a\x00a": "utf-16-be",
}


def take(given: Given) -> Source:
    """Return a path as it is, and read anything else into memory.

    A string is taken for a file's content if it looks so, and no file has that name.
    """
    name = "<text>"
    if isinstance(given, Held | os.PathLike):
        return given
    if isinstance(given, str) and (not _TEXT.search(given) or os.path.exists(given)):
        return given
    content: object = given
    if hasattr(given, "read"):
        own = getattr(given, "name", None)
        name = own if isinstance(own, str) else name
        try:
            content = given.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"{label(name)}: cannot be read: {error}") from None
    elif hasattr(given, "aig"):
        content, name = str(given.aig), "<py-aiger>"
    if isinstance(content, str):
        content = content.encode("utf-8", "surrogateescape")
    if not isinstance(content, bytes | bytearray):
        raise InputError(
            "expected a path, AIGER as bytes or text, an open file or a py-aiger circuit, "
            f"not {type(given).__name__}"
        )
    return Held(bytes(content), name)


def path_of(source: Source) -> str:
    return source.name if isinstance(source, Held) else os.fspath(source)


def label(path: Source) -> str:
    """The file's name for a message, always on one line."""
    name = path_of(path)
    if name == "-":
        return "<stdin>"
    return name if name.isprintable() else repr(name)


def load(path: Source) -> bytes:
    try:
        if isinstance(path, Held):
            data = path.data
        elif os.fspath(path) == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                _check_size(size, path)
                data = file.read(size or MAX_BYTES + 1)  # a pipe has size 0
    except OSError as error:
        raise InputError(f"{label(path)}: {error.strerror}") from None
    _check_size(len(data), path)
    return _as_utf8(_decompress(data, path))


def _check_size(size: int, path: Source) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{label(path)}: larger than the limit of {MAX_BYTES >> 20} MiB")


def _decompress(data: bytes, path: Source) -> bytes:
    module = next((name for magic, name in _COMPRESSIONS.items() if data.startswith(magic)), None)
    if module is None:
        return data
    codec = importlib.import_module(module)
    plain = io.BytesIO()
    try:
        with codec.open(io.BytesIO(data)) as file:
            while chunk := file.read(2**20):
                plain.write(chunk)
                _check_size(plain.tell(), path)
    except (OSError, EOFError, zlib.error, getattr(codec, "LZMAError", OSError)) as error:
        raise InputError(f"{label(path)}: damaged {module} data: {error}") from None
    return plain.getvalue()


def _as_utf8(data: bytes) -> bytes:
    for mark, encoding in _ENCODINGS.items():
        if data.startswith(mark):
            data = data.decode(encoding, "replace").encode()
            break
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data
