"""One run, from the file to the circuits: read, simplify, race, optimise, verify."""

from dataclasses import dataclass, replace

from cosynth.engines import registry
from cosynth.model.configuration import Configuration
from cosynth.model.problem import Problem
from cosynth.model.requests.solve import SolveRequest
from cosynth.model.result import Event, Final, Verdict
from cosynth.portfolio.pinning import pin
from cosynth.portfolio.race import Race
from cosynth.portfolio.worker import PortfolioWorker
from cosynth.processes.workers import Send

# Whatever may run in the caller's process is imported up front: a worker forked while another
# thread is importing would wait for that module's lock for ever.
registry.load("sat")


@dataclass(frozen=True)
class Run:
    request: SolveRequest
    configuration: Configuration
    jobs: int
    deadline: float

    def __call__(self, send: Send) -> None:
        request = self.request
        send(Event("progress", "reading"))
        spec = request.load(send)
        if spec.game.goals or request.hidden or request.sense or request.prefer:
            raise NotImplementedError
        send(Event("progress", "simplifying"))
        problem = Problem(spec, self.configuration.simplify)
        send(Event("note", _size_note(problem)))
        winner = self._race(problem, send)
        result = winner.result(problem)
        if not winner.proofs or (result.verdict is Verdict.UNREALIZABLE and not winner.prove_loss):
            send(Final(result, {}))
            return
        from cosynth.deliver import answer

        send(result)  # in case a limit strikes before the rest is ready
        send(answer.finish(request, problem, result, winner.proof(), self.deadline, send))

    def _race(self, problem: Problem, send: Send) -> PortfolioWorker:
        request, given, pinned = self.request, self.configuration, {}
        if request.assign is not None or given.aggregate_engine is not None:
            given = replace(
                given,
                engine="hybrid" if given.engine == "auto" else given.engine,
                algorithm="global" if given.algorithm == "auto" else given.algorithm,
            )
        if request.assign is not None:
            if given.algorithm == "classic":
                send(Event("warning", "classic has no sub-games: to --assign, 0 is the whole game"))
            pinned = pin(request.assign, problem.describe(problem.decomposition(given).subgames))
        engines = {given.engine, given.aggregate_engine, *pinned.values()}
        if "qbf" in engines:
            from cosynth.engines.qbf.qdimacs import find_command

            find_command(given.qbf_solver)
        race = Race(
            problem,
            pinned,
            request.wants_controller or request.certifies,
            request.certifies or request.explain,
            send,
        )
        return race.decide(given, self.jobs, request.memory_limit)


def _size_note(problem: Problem) -> str:
    before, after = problem.spec.game, problem.reduced.game
    return (
        f"solving {len(after.next)} of {len(before.next)} latches, "
        f"{len(after.controllable)} of {len(before.controllable)} controllable inputs and "
        f"{len(after.uncontrollable)} of {len(before.uncontrollable)} uncontrollable ones"
    )
