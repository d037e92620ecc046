"""Run one command, and turn every failure into one line and an exit status."""

import signal
import sys
from collections.abc import Sequence

from cosynth.cli import commands, comparing
from cosynth.cli.console import BAD_INPUT, FAILED, UNDECIDED, Console
from cosynth.cli.parser import build_parser
from cosynth.errors import InputError, InternalError
from cosynth.processes.workers import describe


def main(argv: Sequence[str] | None = None) -> int:
    console = Console(verbose=False, quiet=False)
    try:
        words = sys.argv[1:] if argv is None else argv
        arguments = vars(build_parser(words).parse_args(words))
        name = arguments.pop("command")
        command = getattr(commands, name, None) or getattr(comparing, name)
        console = Console(arguments.pop("verbose", False), arguments.pop("quiet", False))
        status: int = command(console, **arguments)
        return status
    except InputError as error:
        console.error(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        console.error("interrupted")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except TimeoutError as error:
        console.error(str(error))
        return UNDECIDED
    except MemoryError:
        console.error("out of memory")
        return UNDECIDED
    except Exception as error:
        cause = str(error) if isinstance(error, InternalError) else describe(error)
        console.error(f"internal failure: {cause}")
        return FAILED
