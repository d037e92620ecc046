"""`decompose`: show a game's sub-games, and write them out."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from cosynth.aiger import specification
from cosynth.aiger.formats import files, writer
from cosynth.aiger.formats.source import Path, label
from cosynth.aiger.game import Game
from cosynth.aiger.roles import listed
from cosynth.compose.decomposition import DECOMPOSITIONS
from cosynth.requests.commands import DecomposeRequest
from cosynth.requests.flags import check_choice, takes
from cosynth.results.result import Event, SubGame
from cosynth.solving.problem import Problem


@takes(DecomposeRequest)
def decompose(request: DecomposeRequest) -> list[SubGame]:
    """The sub-games that `solve` works on with the same options, under the same indices."""
    write, dot = request.write, request.dot
    check_choice("decomposition", request.decomposition, DECOMPOSITIONS)
    loaded = request.load(request.tell)
    problem = Problem(loaded.fully_observed(), request.simplify)
    games = problem.split(request.decomposition).subgames
    written: dict[Path, bytes] = {}
    if write is not None:
        files.make_folder(write)
        for index, game in enumerate(games):
            name = f"subgame_{index:0{len(str(len(games) - 1))}}.aag"
            circuit = specification.to_circuit(game, loaded.names)
            written[os.path.join(write, name)] = writer.to_ascii(circuit)
    if dot is not None:
        written[dot] = _graph(problem, games).encode(errors="replace")
    files.check_targets(list(written), request.paths)
    files.write(written)
    if write is not None and (stale := _other_parts(write, written)):
        text = f"{label(write)} also holds {listed(stale)}, from an earlier run"
        request.tell(Event("warning", text))
    return problem.describe(games)


def _other_parts(folder: Path, written: Mapping[Path, bytes]) -> list[str]:
    parts = sorted(filter(re.compile(r"subgame_\d+\.aag").fullmatch, os.listdir(folder)))
    return [name for name in parts if os.path.join(folder, name) not in written]


def _graph(problem: Problem, games: Sequence[Game]) -> str:
    """Sub-games as boxes. Signals that the same sub-games share make one node, joined to each."""
    readers = defaultdict(list)
    for index, game in enumerate(games):
        for variable in (*game.controllable, *game.next):
            readers[variable].append(index)
    shared = defaultdict(list)
    for variable, indices in readers.items():
        if len(indices) > 1:
            is_latch = variable in problem.reduced.game.next
            shared[is_latch, tuple(indices)].append(problem.spec.names[variable])
    lines = ["graph subgames {"]
    lines += (
        f'  g{index} [shape=box, label="sub-game {index}\\nlatches: {len(game.next)}"];'
        for index, game in enumerate(games)
    )
    for number, ((is_latch, members), names) in enumerate(shared.items()):
        shown = names if len(names) <= 4 else [*names[:3], f"and {len(names) - 3} more"]
        label, style = "\\n".join(map(_escape, shown)), "dashed" if is_latch else "solid"
        lines.append(f'  s{number} [style={style}, label="{label}"];')
        lines += (f"  g{index} -- s{number} [style={style}];" for index in members)
    return "\n".join([*lines, "}", ""])


def _escape(name: str) -> str:
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    return name.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
