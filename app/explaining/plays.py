"""Find the plays that show a conflict: a main one, and branches in which other members fail.

With goals, a play goes round a loop for ever.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from cosynth.aiger.game import Game
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit, evaluate, literal, neg, var
from cosynth.aiger.logic.sat import Sat
from cosynth.aiger.model_checking import Unrolling
from cosynth.aiger.play import (
    Turn,
    bound_inputs,
    cube,
    model,
    moving,
    rank,
    satisfy,
    successor,
    turns,
)
from cosynth.aiger.proof import LiveLoss, Loss, Win, first_move
from cosynth.aiger.symbols import SymbolTable
from cosynth.deliver.play import steps
from cosynth.explaining.conflict import Setting
from cosynth.explaining.solver import Solver
from cosynth.results.explanation import Branch, Reply, Step

_KINDS = 16  # of reply, as many as anyone reads; after these, each further property gets one
STEPS = 1000  # of a play: more than anyone reads, and still quick to find
BRANCHES = 4  # so that the tree fits a screen or two
UNROLLED = 150_000  # gates, which take a second or two to build and to encode
_BEYOND = 2  # steps that a branch may outlast the loop: one to act, and one to fail


class Position:
    """Tells what the controller's replies break, in a state and move that `facts` fix."""

    def __init__(self, names: SymbolTable, game: Game, facts: Sequence[Lit]) -> None:
        self._names, self._game, self._facts = names, game, facts
        self._sat = self._solver()

    def _solver(self) -> Sat:
        sat = Sat(self._game.aig)
        for fact in self._facts:
            sat.add([fact])
        return sat

    @property
    def cornered(self) -> bool:
        return not self._sat.solve([neg(self._game.error)])

    def reply(self, values: Mapping[Lit, int]) -> Reply:
        """What the reply in `values` breaks, with just the controls that matter."""
        return self._generalised(values)[0]

    def replies(self) -> tuple[Reply, ...]:
        """Kinds of reply that cover them all, where the controller is cornered."""
        game, uncovered, kinds = self._game, self._solver(), list[tuple[set[Lit], Reply]]()
        while uncovered.solve():
            values = model(uncovered, [*game.next, *game.uncontrollable, *game.controllable])
            reply, cube, holds = self._generalised(values)
            kinds.append((set(cube), reply))
            uncovered.add([neg(lit) for lit in cube] if len(kinds) < _KINDS else [holds])
        return tuple(reply for cube, reply in kinds if not any(wider < cube for wider, _ in kinds))

    def _generalised(self, values: Mapping[Lit, int]) -> tuple[Reply, list[Lit], Lit]:
        game = self._game
        kept = evaluate(game.aig, [p.holds for p in game.guarantees], values)
        name, holds = game.guarantees[kept.index(0)]
        controls = [literal(c, values[c]) for c in game.controllable]
        self._sat.solve([holds], controls)
        cube = sorted(self._sat.minimal_core([holds], controls))
        matter = {var(lit): ~lit & 1 for lit in cube}
        return Reply(self._names.numbers(matter, matter), name), cube, holds


class StepRules(NamedTuple):
    """The environment's strategy in one step, and which failures are worth showing there."""

    move: Mapping[Lit, Lit]  # for each input that matters
    cornered: Lit  # states in which no reply survives
    escapes: Lit  # valuations that would foil the strategy, but for what they break


class _Unrolled(NamedTuple):
    image: dict[Lit, Lit]  # of the game's variables
    reached: Lit
    cornered: Lit
    escapes: Lit
    guarantees: list[Lit]
    others: list[Lit]


class PlaySearch:
    """Searches all plays against one strategy of the environment, as one SAT problem."""

    def __init__(
        self,
        setting: Setting,
        start: Mapping[Lit, int],
        depth: int,
        rules: Callable[[int], StepRules],
    ) -> None:
        game, aig = setting.game, setting.game.aig
        self._game, self._sat, self._frames = game, Sat(aig), []
        self._inputs = game.controllable + game.uncontrollable
        self._start = {latch: start[latch] for latch in game.next}
        reached, unrolling = TRUE, Unrolling(aig, game.next, self._start)
        for step in range(depth):
            move, cornered, escapes = rules(step)
            at = partial(unrolling.at, step)
            unrolling.define(step, dict(zip(move, at(list(move.values())), strict=True)))
            variables = [*game.next, *self._inputs]
            image = dict(zip(variables, at(variables), strict=True))
            cornered, escapes, error = at([cornered, escapes, game.error])
            guarantees, others = (
                at([p.holds for p in properties])
                for properties in (game.guarantees, setting.others)
            )
            self._frames.append(_Unrolled(image, reached, cornered, escapes, guarantees, others))
            self._sat.encode([*image.values(), reached])
            reached = aig.and_(reached, neg(error))

    def breaking(self, index: int, like: Sequence[Turn]) -> list[Turn]:
        """A play that ends by breaking that guarantee alone; empty if there is none this short."""
        aig = self._game.aig
        ends = [
            aig.conj([f.reached, *(holds ^ (k == index) for k, holds in enumerate(f.guarantees))])
            for f in self._frames
        ]
        forced = aig.disj(map(aig.and_, ends, (f.cornered for f in self._frames)))
        tempting = aig.disj(map(aig.and_, ends, (f.escapes for f in self._frames)))
        # A play that follows an endless one could put its end off for no reason.
        early = [neg(f.reached) for f in self._frames] if like[-1].survives else []
        return self._play([aig.disj(ends)], [forced, tempting], like, early)

    def ending_as(
        self, play: Sequence[Turn], shown: Sequence[Lit], like: Sequence[Turn]
    ) -> list[Turn]:
        """A play as long as `play`, whose last state agrees with it on the `shown` latches."""
        last = self._frames[len(play) - 1]
        same = (literal(last.image[latch], play[-1].values[latch]) for latch in shown)
        return self._play([last.reached, *same], [], like)[: len(play)]

    def _play(
        self, facts: list[Lit], wishes: list[Lit], like: Sequence[Turn], lesser: Sequence[Lit] = ()
    ) -> list[Turn]:
        """A play in which `facts` hold, or an empty one if there is none.

        As far as it can it meets `wishes`, then the other assertions, then `lesser`, then `like`.
        """
        aig, sat = self._game.aig, self._sat
        kept = [aig.or_(neg(f.reached), holds) for f in self._frames for holds in f.others]
        alike = [
            aig.or_(neg(f.reached), literal(f.image[v], like[min(k, len(like) - 1)].values[v]))
            for k, f in enumerate(self._frames)
            for v in self._inputs
        ]
        if not satisfy(sat, facts, [*wishes, *kept, *lesser, *alike]):
            return []
        found, state = [], self._start
        for frame in self._frames:
            if sat.values([frame.reached]) != [frame.reached]:
                break
            lits = [frame.image[v] for v in self._inputs]
            bits = (int(lit == true) for lit, true in zip(lits, sat.values(lits), strict=True))
            found.append(Turn(state | dict(zip(self._inputs, bits, strict=True)), True))
            state = successor(self._game, found[-1].values)
        return found


class Plays(NamedTuple):
    """The main play on a conflict, with the replies of its last step and its branches."""

    play: tuple[Step, ...]
    replies: tuple[Reply, ...]
    widths: Mapping[str, int]
    branches: tuple[Branch, ...] = ()
    longest: bool = False
    loop: int | None = None
    unmet: tuple[str, ...] = ()


class PlayBuilder:
    """Builds `Plays` from a main play. `move` gives the facts that fix the environment's move."""

    def __init__(
        self, names: SymbolTable, setting: Setting, move: Callable[[Mapping[Lit, int]], list[Lit]]
    ) -> None:
        self._names, self._setting, self._move = names, setting, move

    def line(self, main: Sequence[Turn]) -> Plays:
        """The main play, with no branches yet."""
        shown, replies = self._setting.shown, tuple[Reply, ...]()
        if not main[-1].survives:
            main, replies = self._ended(main)
        variables = *shown.next, *shown.uncontrollable, *shown.controllable
        groups = self._names.group(variables, main[-1].values)
        widths = {name: len(bits) for name, bits in groups.items()}
        return Plays(self._steps(main), replies, widths)

    def unseen(self, replies: Iterable[Reply]) -> list[int]:
        """The guarantees that none of `replies` breaks."""
        seen = {reply.breaks for reply in replies}
        return [k for k, p in enumerate(self._setting.game.guarantees) if p.name not in seen]

    def branches(
        self, trace: Plays, before: Sequence[Turn], rest: Sequence[Turn], unrolling: PlaySearch
    ) -> list[Branch]:
        """A branch for each guarantee that no reply has broken yet.

        `trace` shows the play `before` and `rest`, and `unrolling` starts between the two.
        """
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
        """The branch along `other`, from where it leaves `main` or from the `latest` step."""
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


def safety_traces(names: SymbolTable, setting: Setting, loss: Loss) -> Iterator[Plays]:
    """Yield the main play of a lost safety game, and then the same with its branches."""
    game, aig = setting.game, setting.game.aig
    main = turns(game, loss, STEPS, [p.holds for p in setting.others])
    inputs = bound_inputs(game, loss)
    tree = PlayBuilder(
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

    def rules(top: int) -> StepRules:
        move = first_move(aig, Loss(loss.steps[: top + 1]), inputs)
        stalls = (aig.and_(within[r], neg(below_next[r])) for r in range(top + 1))
        return StepRules(move, within[0], aig.disj(stalls))

    def size(start: int) -> int:
        move, _, escapes = rules(ranks[start])
        return len(aig.gates([*fixed, escapes, *move.values()])) * (len(main) - start)

    start = 0
    while start + 1 < len(main) and size(start) > UNROLLED:
        start = (start + len(main)) // 2
    depth = len(main) - start
    unrolling = PlaySearch(setting, main[start].values, depth, lambda k: rules(ranks[start] - k))
    # The first branch may need a run-up to keep the other assertions. The main play shares it.
    before, rest = main[:start], main[start:]
    others = (unrolling.breaking(index, rest) for index in tree.unseen(trace.replies))
    *rest, last = unrolling.ending_as(rest, setting.shown.latches, next(filter(None, others), rest))
    rest.append(Turn(last.values, False))
    trace = tree.line([*before, *rest])._replace(longest=longest)
    yield trace._replace(branches=tuple(tree.branches(trace, before, rest, unrolling)))


class _Lasso(NamedTuple):
    turns: list[Turn]
    loop: int | None  # None if it is cut
    unmet: tuple[str, ...]


def loop_trace(
    solver: Solver, names: SymbolTable, setting: Setting, send: Callable[[Plays], None]
) -> None:
    """Send plays that loop, each giving up one goal, and branches for what it would break."""
    loss = solver.proof(setting.shown)
    assert isinstance(loss, LiveLoss)
    aig, wins = setting.game.aig, _giving_up(solver, setting)
    game = replace(setting.game, next={**setting.game.next, **loss.memory})
    setting = setting._replace(game=game)
    move = {u: loss.moves.get(u, FALSE) for u in setting.shown.uncontrollable}
    tree = PlayBuilder(names, setting, lambda _: moving(game, move, move))
    lassos = (_lasso(game, loss, win) for win in wins)
    if (main := next(lassos, None)) is None:
        return
    trace = tree.line(main.turns)._replace(loop=main.loop, unmet=main.unmet)
    send(trace)
    branches, seen = [], set(main.unmet)
    for other in lassos:
        if not seen.issuperset(other.unmet):
            seen.update(other.unmet)
            branch = tree.branch(trace.play, other.turns, (), other.loop)
            branches.append(replace(branch, loop=other.loop, unmet=other.unmet))
    depth = len(main.turns) + _BEYOND
    roots = [*game.roots, *move.values(), *(p.holds for p in setting.others)]
    if main.loop is not None and depth * len(aig.gates(roots)) <= UNROLLED:
        met = aig.conj(p.holds for p in game.goals if p.name in main.unmet)
        soon, start = aig.or_(met, aig.compose(met, game.next)), main.loop
        unrolling = PlaySearch(
            setting,
            main.turns[0].values,
            depth,
            lambda step: StepRules(move, FALSE, soon if step >= start else FALSE),
        )
        branches += tree.branches(trace, [], main.turns, unrolling)
    send(trace._replace(branches=tuple(branches[:BRANCHES])))


def _giving_up(solver: Solver, setting: Setting) -> Iterator[Win]:
    """For each goal, a controller that gives it up and keeps the rest of the conflict.

    If it can, it keeps the assertions outside the conflict too.
    """
    game = setting.game
    for index in range(min(len(game.goals), BRANCHES + 1)):
        goals = game.goals[:index] + game.goals[index + 1 :]
        rest = replace(game, goals=goals) if goals else game.safety
        more = [rest.having([*rest.guarantees, *setting.others])] if setting.others else []
        proofs = (solver.proof(variant) for variant in (*more, rest))
        if win := next((proof for proof in proofs if isinstance(proof, Win)), None):
            yield win


def _lasso(game: Game, loss: LiveLoss, win: Win) -> _Lasso:
    aig, inputs = game.aig, game.uncontrollable + game.controllable
    chosen = dict.fromkeys(inputs, FALSE) | dict(loss.moves) | dict(win.strategy)
    played = aig.resolve(inputs, chosen)
    both = replace(
        game,
        next={**game.next, **win.memory},
        reset={**game.reset, **dict.fromkeys(win.memory, FALSE)},
    )
    closed = both.rewritten(dict(zip(inputs, played, strict=True)))
    part = game.cut(game.error)
    read = aig.resolve(part.uncontrollable + part.controllable, chosen)
    matter = closed.cone([*part.next, *read])
    sat = Sat(aig)
    satisfy(sat, [loss.region, *both.initial], [neg(latch) for latch in both.next])
    state, turns = model(sat, both.next), list[Turn]()
    seen: dict[tuple[int, ...], int] = {}
    while (key := tuple(state[latch] for latch in matter)) not in seen:
        if len(turns) == STEPS:
            return _Lasso(turns, None, ())
        seen[key] = len(turns)
        turns.append(
            Turn(state | dict(zip(inputs, evaluate(aig, played, state), strict=True)), True)
        )
        state = successor(both, turns[-1].values)
    loop = turns[seen[key] :]
    unmet = (
        p.name for p in game.goals if not any(evaluate(aig, [p.holds], t.values)[0] for t in loop)
    )
    return _Lasso(turns, seen[key], tuple(unmet))
