"""What the competition's checker cannot judge with a region. Without one, it model checks."""

from itertools import islice


def obstacle(solution: str) -> str | None:
    """Why a region would get `solution`, in ASCII AIGER as we write it, misjudged."""
    rows = (line.split() for line in solution.split("\n"))
    _, inputs, latches, *_ = map(int, next(rows)[1:])
    if any(len(row) > 2 for row in islice(rows, inputs, inputs + latches)):
        return "the competition's checker would take every latch to start at 0"
    return None
