"""`shield`: the most permissive strategy of a game."""

from dataclasses import fields

from cosynth.aiger.formats import reader, writer
from cosynth.aiger.formats.source import Held
from cosynth.api.solve import solve
from cosynth.errors import CosynthError, InputError
from cosynth.model.configuration import Configuration
from cosynth.model.flags import takes
from cosynth.model.requests.solve import SearchRequest
from cosynth.model.result import Verdict
from cosynth.runtime.shield import Shield

_PASSED_ON = "controllable", "error", "timeout", "memory_limit", "jobs", "observer"


@takes(SearchRequest)
def shield(request: SearchRequest) -> Shield:
    """Solve the game as it is written, for its whole winning region.

    Raises `InputError` if the game is lost, and `CosynthError` if a limit strikes first.
    """
    if request.moore or request.sat_search == "forward":
        raise InputError(
            "a shield needs the whole region of a game where the environment moves first"
        )
    spec = request.read(request.tell)
    names = [*_PASSED_ON, *(field.name for field in fields(Configuration))]
    options = {name: getattr(request, name) for name in names}
    options["simplify"] = False
    text = Held(writer.to_ascii(spec.circuit), request.name)
    result = solve(text, **options, synthesize=True, optimize=0)
    if result.verdict is Verdict.UNREALIZABLE:
        raise InputError(f"{request.name}: the game is unrealizable, so it has no shield")
    if result.region is None:
        raise CosynthError(f"{request.name}: no shield within the limit: {result.reason}")
    region = reader.parse(result.region.encode("utf-8", "surrogateescape"))
    return Shield(spec.circuit, spec.roles.controllable, spec.roles.errors, region)
