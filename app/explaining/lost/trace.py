"""The plays on a conflict: a main one, and branches that show its other members failing."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from cosynth.aiger.logic.aig import FALSE, Lit
from cosynth.aiger.play import Turn, bound_inputs, cube, moving, rank, turns
from cosynth.aiger.proof import Loss, first_move
from cosynth.aiger.symbols import SymbolTable
from cosynth.deliver.play import steps
from cosynth.explaining.lost.properties import Setting
from cosynth.explaining.lost.replies import Position
from cosynth.explaining.lost.unrolling import Rules, Unrolling
from cosynth.results.explanation import Branch, Reply, Step

STEPS = 1000  # of a play: more than anyone reads, and still quick to find
BRANCHES = 4  # so that the tree fits a screen or two
UNROLLED = 150_000  # gates, which take a second or two to build and to encode


class Trace(NamedTuple):
    play: tuple[Step, ...]
    replies: tuple[Reply, ...]
    widths: Mapping[str, int]
    branches: tuple[Branch, ...] = ()
    longest: bool = False
    loop: int | None = None
    unmet: tuple[str, ...] = ()


class Tree:
    """Builds a trace from a main play. `move` gives the facts that fix the environment's move."""

    def __init__(
        self, names: SymbolTable, setting: Setting, move: Callable[[Mapping[Lit, int]], list[Lit]]
    ) -> None:
        self._names, self._setting, self._move = names, setting, move

    def line(self, main: Sequence[Turn]) -> Trace:
        """The main play alone."""
        shown, replies = self._setting.shown, tuple[Reply, ...]()
        if not main[-1].survives:
            main, replies = self._ended(main)
        variables = *shown.next, *shown.uncontrollable, *shown.controllable
        groups = self._names.group(variables, main[-1].values)
        widths = {name: len(bits) for name, bits in groups.items()}
        return Trace(self._steps(main), replies, widths)

    def unseen(self, replies: Iterable[Reply]) -> list[int]:
        """The guarantees that none of `replies` breaks."""
        seen = {reply.breaks for reply in replies}
        return [k for k, p in enumerate(self._setting.game.guarantees) if p.name not in seen]

    def branches(
        self, trace: Trace, before: Sequence[Turn], rest: Sequence[Turn], unrolling: Unrolling
    ) -> list[Branch]:
        """A branch for each guarantee that no reply has broken yet. `trace` shows the play
        `before` and `rest`, and `unrolling` starts between the two."""
        found, replies = list[Branch](), list(trace.replies)
        for index in self.unseen(replies):
            wanted = len(found) < BRANCHES and index in self.unseen(replies)
            if wanted and (other := unrolling.breaking(index, rest)):
                found.append(self.branch(trace.play, *self._ended([*before, *other])))
                replies += found[-1].replies
        return sorted(found, key=lambda branch: branch.step)

    def branch(
        self,
        main: Sequence[Step],
        other: Sequence[Turn],
        replies: tuple[Reply, ...],
        latest: int | None = None,
    ) -> Branch:
        """`other`, from the step where it leaves `main`, or from the `latest` one."""
        play = self._steps(other)
        last = min(len(main) - 1, len(play) - 1 if latest is None else latest)
        step = next((k for k in range(last) if main[k].values != play[k].values), last)
        return Branch(step, play[step:], replies)

    def _steps(self, played: Sequence[Turn]) -> tuple[Step, ...]:
        return steps(self._names, self._setting.shown, played, self._setting.others)

    def _ended(self, played: Sequence[Turn]) -> tuple[list[Turn], tuple[Reply, ...]]:
        """A play whose last step raises the error, and the replies that do so."""
        game, (*before, (values, _)) = self._setting.game, played
        state = cube(values, game.next)
        position = Position(self._names, game, [*state, *self._move(values)])
        if not position.cornered:
            return [*before, Turn(values, True)], (position.reply(values),)
        replies = position.replies()
        if before:  # an input that changes for no reason would look like the cause
            held = values | {u: before[-1].values[u] for u in game.uncontrollable}
            steady = Position(self._names, game, [*state, *cube(held, game.uncontrollable)])
            if steady.cornered and set(map(repr, steady.replies())) == set(map(repr, replies)):
                values = held
        return [*before, Turn(values, False)], replies


def safety_traces(names: SymbolTable, setting: Setting, loss: Loss) -> Iterator[Trace]:
    """The main play, and then the same with its branches."""
    game, aig = setting.game, setting.game.aig
    main = turns(game, loss, STEPS, [p.holds for p in setting.others])
    inputs = bound_inputs(game, loss)
    tree = Tree(
        names, setting, lambda s: moving(game, loss.steps[rank(game, loss, s)].move, inputs)
    )
    # The rank falls in every step, so no play is longer than one that passes through them all.
    longest = not main[-1].survives and len(main) == rank(game, loss, main[0].values) + 1
    yield (trace := tree.line(main)._replace(longest=longest))
    if main[-1].survives:
        return
    within = list(accumulate((step.states for step in loss.steps), aig.or_))
    below_next = [FALSE, *aig.substitute(within, game.next)]
    ranks = [rank(game, loss, turn.values) for turn in main]
    fixed = [*game.roots, *(p.holds for p in setting.others)]

    def rules(top: int) -> Rules:
        move = first_move(aig, Loss(loss.steps[: top + 1]), inputs)
        stalls = (aig.and_(within[r], below_next[r] ^ 1) for r in range(top + 1))
        return Rules(move, within[0], aig.disj(stalls))

    def size(start: int) -> int:
        move, _, escapes = rules(ranks[start])
        return len(aig.gates([*fixed, escapes, *move.values()])) * (len(main) - start)

    start = 0
    while start + 1 < len(main) and size(start) > UNROLLED:
        start = (start + len(main)) // 2
    depth = len(main) - start
    unrolling = Unrolling(setting, main[start].values, depth, lambda k: rules(ranks[start] - k))
    # The first branch may need a run-up to keep the other assertions. The main play shares it.
    before, rest = main[:start], main[start:]
    others = (unrolling.breaking(index, rest) for index in tree.unseen(trace.replies))
    *rest, last = unrolling.ending_as(rest, setting.shown.latches, next(filter(None, others), rest))
    rest.append(Turn(last.values, False))
    trace = tree.line([*before, *rest])._replace(longest=longest)
    yield trace._replace(branches=tuple(tree.branches(trace, before, rest, unrolling)))
