"""Each command: call the library, print its answer, and return the exit status."""

import json as jsonlib
from dataclasses import asdict, replace
from itertools import islice
from typing import Any

import cosynth
from cosynth.cli.console import NO, STATUS, UNDECIDED, YES, Console
from cosynth.compose.dispatch import WHOLE_GAME
from cosynth.display import as_text, shortened
from cosynth.errors import InputError
from cosynth.results.result import Result, Verdict
from cosynth.results.statistics import tables

_VERDICTS = {Verdict.REALIZABLE: YES, Verdict.UNREALIZABLE: NO, Verdict.UNKNOWN: UNDECIDED}
_SYNTCOMP = {Verdict.REALIZABLE: 10, Verdict.UNREALIZABLE: 20, Verdict.UNKNOWN: UNDECIDED}


def solve(
    console: Console,
    json: bool = False,
    syntcomp: bool = False,
    realizability: bool = False,
    **options: Any,
) -> int:
    if json and syntcomp:
        raise InputError("--json and --syntcomp both claim standard output; choose one")
    synthesize = syntcomp and not realizability
    result = cosynth.solve(
        **options, synthesize=synthesize, explain=console.verbose, observer=console.observe
    )
    _narrate(console, result)
    console.answer(result.to_json() if json else result.verdict.upper())
    if result.delivered and not json:
        console.inform(*result.delivered.text())
    if result.verdict is Verdict.UNREALIZABLE:
        console.suggest("to see why, run `cosynth explain` on the same specification")
    if result.solution and result.region:
        console.answer(result.solution)
        if obstacle := _checker_obstacle(result.solution):
            console.warn(f"no WINNING_REGION is printed: {obstacle}; --certificate writes it")
        else:
            console.answer(f"WINNING_REGION\n{result.region}")
    return (_SYNTCOMP if syntcomp else _VERDICTS)[result.verdict]


def _narrate(console: Console, result: Result) -> None:
    for table in tables(result) if console.verbose else ():
        for line in [*as_text(shortened(table)), ""]:
            console.note(line)
    whole = result.algorithm in WHOLE_GAME or len(result.subgames) == 1
    if whole and result.algorithm not in ("auto", *WHOLE_GAME):
        console.note("the game does not split, so it is solved whole")
    elif not whole and not result.method:
        _blame(console, result)
    for line in result.play:
        console.note(line)
    if result.bound is not None:
        console.inform(f"no goal waits for more than {result.bound} rounds of fairness")
    if result.controller_gates is not None:
        console.note(f"the solution adds {result.controller_gates} AND gates to the specification")
    if result.reason:
        text = _stopped(result.reason)
        if result.decided:
            owed = "controller" if result.decided is Verdict.REALIZABLE else "certificate"
            text += f": the game is {result.decided}, but its {owed} was not ready"
        console.warn(text)
    elif not result.decided:
        console.note(f"{result.verdict} by {' and '.join(result.author)}")
        console.note(f"answered in {result.seconds:.2f} s by: {result.rerun}")


def _blame(console: Console, result: Result) -> None:
    if result.lost_subgame is not None:
        signals = ", ".join(result.lost_signals) or "nothing"
        console.note(f"sub-game {result.lost_subgame} is lost; it reads {signals}")
    elif result.verdict is Verdict.UNREALIZABLE:
        alone = all(g.verdict for g in result.subgames)
        console.note(
            "every sub-game can be won alone, but not all together"
            if alone
            else "the sub-games solved so far can be won alone, but not together"
        )


def decompose(console: Console, json: bool = False, **options: Any) -> int:
    subgames = cosynth.decompose(**options, observer=console.observe)
    if len(subgames) == 1:
        console.note("the game does not split")
    if json:
        console.answer(
            jsonlib.dumps({"format_version": 1, "subgames": [g.to_dict() for g in subgames]})
        )
    else:
        header = "sub-game", "latches", "inputs", "controllable", "shared controllable inputs"
        rows = [
            (g.index, g.latches, g.inputs, g.controllable, " ".join(g.shared_controllable) or "-")
            for g in subgames
        ]
        table: list[tuple[object, ...]] = [header, *rows]
        if any(g.guarantees for g in subgames):
            names = ["guarantee", *(" ".join(g.guarantees) for g in subgames)]
            table = [(*row[:-1], name, row[-1]) for row, name in zip(table, names, strict=True)]
        console.table(table)
    return YES


def explain(console: Console, json: bool = False, **options: Any) -> int:
    explanation = cosynth.explain(**options, observer=console.observe)
    if explanation.reason:
        console.warn(_stopped(explanation.reason))
    console.answer(explanation.to_json() if json else str(explanation))
    return _VERDICTS[explanation.verdict]


def _stopped(reason: str) -> str:
    if reason == "exhausted":
        return "the search has found no short formulas; that does not mean that the game is lost"
    return f"stopped at the {'time' if reason == 'timeout' else 'memory'} limit"


def verify(console: Console, json: bool = False, **options: Any) -> int:
    verification = cosynth.verify(**options, observer=console.observe)
    if json:
        console.answer(jsonlib.dumps({"format_version": 1, **asdict(verification)}))
    else:
        console.answer(str(replace(verification, trace=None)))
        if verification.trace:
            console.answer(verification.trace)
    return STATUS[verification.holds]


def repair(console: Console, json: bool = False, patch: str | None = None, **options: Any) -> int:
    path = None if patch == "-" else patch
    found = cosynth.repair(**options, patch=path, observer=console.observe)
    if found.reason:
        console.warn(_stopped(found.reason))
    console.note(", ".join(f"{name}: {count}" for name, count in found.statistics.items()))
    shown = found if path is None else replace(found, diff=None)
    console.answer(found.to_json() if json else str(shown))
    return UNDECIDED if found.verdict == "unknown" else YES


def convert(console: Console, output: str | None = None, **options: Any) -> int:
    path = None if output == "-" else output
    text = cosynth.convert(**options, output=path, observer=console.observe)
    if path is None:
        console.answer(text)
    return YES


def generate(console: Console, family: str, output: str | None = None, **sizes: int) -> int:
    from cosynth.aiger.formats import files, reader

    text = getattr(cosynth, f"generate_{family}")(**sizes)
    if output in (None, "-"):
        console.answer(text)
    else:
        assert output is not None
        files.check_targets([output])
        for warning in files.check_format(output):
            console.warn(warning)
        files.write({output: files.encode(reader.parse(text.encode()), output)})
    return YES


def _checker_obstacle(solution: str) -> str | None:
    """Why the competition's checker would misjudge `solution` if it were given a region."""
    rows = (line.split() for line in solution.split("\n"))
    _, inputs, latches, *_ = map(int, next(rows)[1:])
    if any(len(row) > 2 for row in islice(rows, inputs, inputs + latches)):
        return "the competition's checker would take every latch to start at 0"
    return None
