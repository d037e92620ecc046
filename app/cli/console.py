"""Standard output for answers; standard error for the rest, with a live line on a terminal."""

import os
import shutil
import sys
import time
from collections.abc import Sequence

from cosynth.display import as_text, printable
from cosynth.errors import InputError
from cosynth.results.result import Event

YES, NO, BAD_INPUT, UNDECIDED, FAILED = range(5)  # exit statuses
STATUS = {True: YES, False: NO, None: UNDECIDED}
_LIVE_AFTER = 0.5  # seconds; a shorter run would only flicker


class Console:
    def __init__(self, verbose: bool, quiet: bool) -> None:
        self.verbose, self.quiet = verbose and not quiet, quiet
        self.live = sys.stderr.isatty() and not quiet
        self._start = time.monotonic()
        self._showing = False

    def observe(self, event: Event) -> None:
        if event.kind == "warning":
            self.warn(event.text)
        elif event.kind == "note":
            self.note(event.text)
        elif self.live and (seconds := time.monotonic() - self._start) > _LIVE_AFTER:
            line = f"[{seconds:.1f} s] {event.text}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            self._showing = True

    def answer(self, text: str) -> None:
        """Print `text` as it is, bytes of any encoding included."""
        self._clear()
        data = text.removesuffix("\n").encode("utf-8", "surrogateescape") + b"\n"
        try:
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        except OSError as error:
            # Or else Python would try the rest again as it exits, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(f"standard output: {error.strerror}") from None

    def table(self, rows: Sequence[Sequence[object]]) -> None:
        self.answer("\n".join(as_text(rows)))

    def note(self, text: str) -> None:
        if self.verbose:
            self._say(text)

    def inform(self, text: str, *more: str) -> None:
        for line in () if self.quiet else (f"cosynth: {text}", *more):
            self._say(line)

    def suggest(self, text: str) -> None:
        if self.live:
            self._say(f"cosynth: {text}")

    def warn(self, text: str) -> None:
        if not self.quiet:
            self._say(f"cosynth: warning: {text}")

    def error(self, text: str) -> None:
        self._say(f"cosynth: error: {text}")

    def _say(self, text: str) -> None:
        self._clear()
        print(printable(text), file=sys.stderr, flush=True)

    def _clear(self) -> None:
        if self._showing:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._showing = False
