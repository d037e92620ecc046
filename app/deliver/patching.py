"""`--patch`: write a strategy into the design's source, read the result again, and prove it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosynth.aiger.control import Control
from cosynth.aiger.formats.circuit import Circuit
from cosynth.aiger.logic.aig import FALSE, TRUE, Lit
from cosynth.aiger.proof import Win
from cosynth.aiger.roles import listed
from cosynth.aiger.specification import Specification
from cosynth.check.certificates.hints import Hints
from cosynth.check.certificates.regions import read_region
from cosynth.check.circuits import check
from cosynth.check.search import model_check
from cosynth.check.system import Refuted, System
from cosynth.compose.cegis.demands import RuledOut
from cosynth.deliver import artifacts, certificates
from cosynth.deliver.comparison import keys
from cosynth.deliver.in_place import Drafter
from cosynth.deliver.standalone import Standalone, substituted
from cosynth.errors import InputError, UndeliverableError
from cosynth.processes.workers import Send
from cosynth.requests.common import job_count
from cosynth.requests.solve import SolveRequest
from cosynth.results.result import Event
from cosynth.results.statistics import Phase
from cosynth.verilog import control
from cosynth.verilog.patch.edits import Files, Patch
from cosynth.verilog.patch.placing import Body, Placer
from cosynth.verilog.patch.sites import Place, Sites


class Patched(NamedTuple):
    patch: Patch
    win: Win  # the strategy that it follows, in the game as it was given
    lines: int
    flip_flops: int


def sites_of(spec: Specification) -> Sites:
    """Raises `InputError` if no patch could drive the controls."""
    design = spec.circuit.design
    if design is None:
        raise InputError("--patch needs a specification in Verilog")
    if not spec.game.controllable:
        raise InputError("--patch: the design has no control; see --controllable and --hole")
    return Sites(design, [spec.names[c] for c in spec.game.controllable])


def patch(request: SolveRequest, alone: Standalone, ruled_out: RuledOut, send: Send) -> Patched:
    """The first draft that is proved. Raises `UndeliverableError` if there is none."""
    patcher, reason = _Patcher(request, alone), "it needs signals that cannot be read there"
    if any(len(places) > 1 for places in patcher.sites.sites):
        reason = "no one text was found that is right for every instance"
    elif request.never_read:
        reason += ", or that --never-read rules out"
    for win, placers, bodies in patcher.drafts(ruled_out):
        edits = {
            edit: None
            for placer, body in zip(placers, bodies, strict=True)
            for edit in placer.edits(body, patcher.comment)
        }
        patch = patcher.files.patch(edits)
        send(Phase.begins("checking"))
        send(Event("progress", "proving the patched design"))
        try:
            spec = request.read(lambda _: None, patch.sources)
            _prove(spec, alone.spec, win, job_count(request.jobs))
        except (InputError, Refuted) as fault:
            send(Event("note", f"a draft of the patch is dropped: {fault}"))
            reason = reason if isinstance(fault, Refuted) else f"its text was refused: {fault}"
            send(Phase.begins("extracting"))
            continue
        lines = [line for body in bodies for line in body.lines]
        added = re.findall(rb"^\+(?!\+\+ |\s*(?://|$))", patch.diff, re.MULTILINE)
        for warning in (*patch.warnings, *patcher.about_inner_names(lines)):
            send(Event("warning", warning))
        return Patched(patch, win, len(added), _added_latches(spec, alone.spec, lines))
    raise UndeliverableError(f"the game is won, but the controller makes no patch: {reason}")


class _Patcher:
    def __init__(self, request: SolveRequest, alone: Standalone) -> None:
        self._request, self._alone = request, alone
        self.sites = sites_of(alone.spec)
        self.files = Files(self.sites.elaborated)
        self._places = [places[0] for places in self.sites.sites]

    @property
    def comment(self) -> str:
        given = self.sites.design.parameters
        free = [p.name for p in self.sites.elaborated.top.body.parameters if not p.isLocalParam]
        values = [f"{name}={value}" for name, value in given.items()]
        if len(free) > len(given):
            values.append(
                "with the others at their defaults" if given else "the default parameters"
            )
        limit = f", and proved only for {', '.join(values)}" if values else ""
        return f"Control written by cosynth{limit}."

    def drafts(self, ruled_out: RuledOut) -> Iterator[tuple[Win, list[Placer], list[Body]]]:
        request, alone = self._request, self._alone
        win = alone.win
        if isinstance(win.text, Control) and len(self._places) == 1:
            (placer,) = self._placers()
            strategy, memory = (
                substituted(alone.aig, f, alone.shown) for f in (win.strategy, win.memory)
            )
            wired = replace(win, strategy=strategy, memory=memory)
            yield wired, [placer], [self._formulas(win.text, placer)]
        exact = bool(request.prefer or alone.spec.game.goals or win.depth > 1 or win.text)
        for draft in Drafter(alone, self.sites, ruled_out, exact).drafts(request.reset):
            placers = self._placers()
            rows = zip(draft.logic, placers, self._places, strict=True)
            yield draft.win, placers, [logic.body(placer, place) for logic, placer, place in rows]

    def _placers(self) -> list[Placer]:
        return [Placer(self.sites, place, self.files, self._edge(place)) for place in self._places]

    def _edge(self, place: Place) -> str:
        design = self.sites.design
        clock = next((w for net, w in design.signals.items() if net.name == design.clock), None)
        names = (
            (net.name != design.clock, not name.is_local, name.text)
            for net, name in self.sites.names(place).items()
            if design.signals[net] == clock
        )
        *_, name = min(names, default=(0, 0, design.clock))
        return f"{'neg' if design.falling else 'pos'}edge {name}"

    def _formulas(self, text: Control, placer: Placer) -> Body:
        """The search names a control by its path from the module, and a register's with `_next`."""
        names = {}
        for places in self.sites.sites:
            for target in (target for place in places for target in place.targets):
                local = target.control.removeprefix(text.scope + "." * bool(text.scope))
                first = next(t for t in places[0].targets if t.symbol.name == target.symbol.name)
                names[local] = placer.controls[first.control]
        pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        lines = [*control.declarations(text, placer.style), *control.statements(text, placer.style)]
        lines = [
            re.sub(rf"(?<![\w$.])({pattern})(?![\w$])", lambda m: names[m[0]], s) for s in lines
        ]
        procedural = {names.get(f.name, f.name) for f in text.wires if control.is_procedural(f)}
        return Body(lines, procedural)

    def about_inner_names(self, lines: Sequence[str]) -> list[str]:
        text = "\n".join(lines)
        names = (name for place in self._places for name in self.sites.names(place).values())
        inner = [
            n.text
            for n in names
            if not n.is_local and re.search(re.escape(n.text) + r"(?!\w)", text)
        ]
        warning = (
            f"the patch reads {listed(inner)} inside an instance, which simulators allow and "
            "Yosys does not; an output port would help"
        )
        return [warning] * bool(inner)


def _added_latches(patched: Specification, spec: Specification, lines: Sequence[str]) -> int:
    """The flip-flops that the new lines declare."""
    assert patched.circuit.design and spec.circuit.design
    declared = " ".join(
        line.partition("=")[0] for line in lines if re.match(r"(reg|logic)\b", line)
    )
    names = set(re.findall(r"[\w$]+", declared))
    old = {net.name for net in spec.circuit.design.signals}
    new = (net for net in patched.circuit.design.inner if net.name not in old)
    return sum(net.width for net in new if net.name.rpartition(".")[2] in names)


def _prove(patched: Specification, spec: Specification, win: Win, jobs: int) -> None:
    """Raises `Refuted` unless the patched design holds. The region of `win` is only a guess."""
    circuit, roles = patched.circuit, patched.roles
    if roles.controllable:
        raise Refuted("a control is left with no driver")
    if patched.game.goals:
        seeing = patched.fully_observed().roles._replace(moore=False)
        if not (verification := check(circuit, seeing, circuit, None, jobs)).holds:
            raise Refuted(verification.message)
        return
    solution = artifacts.solution(*spec.with_strategy(win))
    system, latches, inputs = _beside(System(circuit, roles.errors), solution, spec.circuit)
    certificate = certificates.certificate(spec, win, alone=False)
    region = read_region(system, certificate, latches)
    model_check(system, region, Hints(system.aig, certificate, latches, inputs), jobs)


def _beside(
    system: System, solution: Circuit, spec: Circuit
) -> tuple[System, list[Lit], list[Lit]]:
    """The system with the solution's latches that it lacks, which nothing in it reads. Also what
    stands there for each latch of the solution, and for each input of the specification."""
    aig, circuit = system.aig, system.circuit
    inputs = dict(zip(keys(circuit.names("i")), system.inputs, strict=True))
    there = dict(zip(keys(circuit.names("l")), system.latches, strict=True))
    rows = list(zip(keys(solution.names("l")), solution.latches, strict=True))
    added = {key: aig.variable() for key, _ in rows if key not in there}
    latches = [there.get(key) or added[key] ^ (latch.reset == TRUE) for key, latch in rows]
    given = [inputs.get(key, FALSE) for key in keys(solution.names("i"))]
    signals = solution.load(aig, given + latches)
    functions = {
        added[key]: signals[latch.next] ^ (latch.reset == TRUE)
        for key, latch in rows
        if key in added
    }
    return system.with_latches(functions), latches, signals.all(spec.inputs)
