"""Notes that workers leave for one another. Nobody waits, so a paused worker holds nobody up."""

import os
import pickle
import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

_HEADER = struct.Struct("QI")  # length and checksum


class Board:
    """A context, entered before the workers are forked. Without room on disk, notes are lost."""

    def __enter__(self) -> Self:
        self._file, self._read = None, 0
        with suppress(OSError):
            self._file = tempfile.TemporaryFile("a+b", buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def post(self, note: object) -> None:
        if self._file:
            data = pickle.dumps((os.getpid(), note))
            with suppress(OSError):
                self._file.write(_HEADER.pack(len(data), zlib.crc32(data)) + data)

    def news(self) -> Iterator[Any]:
        """What the others have posted since this process last asked, up to an unfinished note."""
        if not self._file:
            return
        file = self._file.fileno()
        while (left := os.fstat(file).st_size - self._read - _HEADER.size) > 0:
            length, checksum = _HEADER.unpack(os.pread(file, _HEADER.size, self._read))
            data = os.pread(file, min(length, left), self._read + _HEADER.size)
            if len(data) < length or zlib.crc32(data) != checksum:
                return
            self._read += _HEADER.size + length
            author, note = pickle.loads(data)
            if author != os.getpid():
                yield note
