"""What several requests share."""

from dataclasses import field, fields
from typing import Any

from cosynth.processes import machine
from cosynth.requests.configuration import Configuration
from cosynth.requests.flags import Group, check_positive, flag, request


def as_in_solve(name: str) -> Any:
    (model,) = (option for option in fields(Configuration) if option.name == name)
    return field(default=model.default, metadata=model.metadata)


def job_count(jobs: int | None) -> int:
    check_positive("--jobs", jobs)
    return jobs or machine.cores()


@request(kw_only=True)
class Limited:
    timeout: float | None = flag(None, "wall time", "SECONDS", type=float, group=Group.LIMITS)
    memory_limit: float | None = flag(
        None, "memory that the run may take", "MB", type=float, group=Group.LIMITS
    )

    def __post_init__(self) -> None:
        check_positive("--timeout", self.timeout)
        check_positive("--memory-limit", self.memory_limit)


@request()
class Printing:
    """How the command prints. The library prints nothing, so these are no keywords."""

    verbose: bool = flag(False, "say what happens", "", "-v", group=Group.PRINTING)
    quiet: bool = flag(False, "no warnings, no progress", "", "-q", group=Group.PRINTING)


@request()
class Json:
    json: bool = flag(False, "print JSON", group=Group.PRINTING)
