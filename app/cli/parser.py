"""The commands' flags. A flag that is not given is left out, so the library's default holds."""

import argparse
from typing import Any, NoReturn

from cosynth._version import __version__
from cosynth.aiger.errors import InputError

_ALGORITHMS = "classic, global, incremental or back-and-forth"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, argument_default=argparse.SUPPRESS, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cosynth", description="Synthesise controllers from AIGER safety games.")
    parser.add_argument("--version", action="version", version=f"cosynth {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, fill, summary in (
        ("solve", _solve, "decide a game, and build a controller"),
        ("decompose", _decompose, "show the sub-games"),
        ("verify", _verify, "check a solution or a certificate"),
        ("crosscheck", _crosscheck, "compare engines and algorithms on the same games"),
        ("bench", _bench, "run a benchmark campaign"),
        ("generate", _generate, "write a game from the paper's families"),
    ):
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        fill(command)
        command.add_argument("-v", "--verbose", action="store_true", help="say what happens")
        command.add_argument("-q", "--quiet", action="store_true", help="no warnings, no progress")
    return parser


def _game(parser: argparse.ArgumentParser, many: bool = False) -> None:
    parser.add_argument(
        "spec",
        metavar="SPEC",
        nargs="+" if many else None,
        help="AIGER file, or - for standard input",
    )
    parser.add_argument(
        "--controllable",
        action="append",
        metavar="GLOB",
        help="the controllable inputs (default: controllable_*); repeatable",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def _limits(parser: argparse.ArgumentParser, scope: str, jobs: str | None) -> None:
    add = parser.add_argument_group("limits").add_argument
    add("--timeout", type=float, metavar="SECONDS", help=f"wall time {scope}")
    add("--memory-limit", type=float, metavar="MB", help=f"resident memory {scope}")
    if jobs:
        add("-j", "--jobs", type=int, metavar="N", help=jobs)


def _splitting(parser: argparse.ArgumentParser, simplify: bool = True) -> None:
    parser.add_argument(
        "--decomposition", metavar="deep|paper", help="how to split the error (default: deep)"
    )
    if simplify:
        parser.add_argument(
            "--no-simplify",
            dest="simplify",
            action="store_false",
            help="take the game as it is written",
        )


def _solve(parser: argparse.ArgumentParser) -> None:
    _game(parser)
    add = parser.add_argument
    add("--engine", metavar="NAME", help="auto (default), bdd, sat, qbf, hybrid or a plug-in")
    add("--algorithm", metavar="NAME", help=f"auto (default), {_ALGORITHMS}")
    add("--assign", metavar="0=sat,2-5=bdd", help="an engine for chosen sub-games")
    add("--aggregate-engine", metavar="NAME", help="the engine that combines their results")
    _splitting(parser)
    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", metavar="FILE", help="the specification with the controller (.aag .aig)")
    add("--controller", metavar="FILE", help="the controller alone (.aag .aig .v)")
    add("--certificate", metavar="FILE", help="the proof of either verdict (.aag .aig)")
    add(
        "--optimize",
        type=int,
        metavar="0|1|2",
        help="shrink the controller for up to 0, 15 (default) or 120 s",
    )
    add("--verify", action="store_true", help="check the answer before reporting it")
    add("--syntcomp", action="store_true", help="speak the competition's protocol")
    add("--realizability", action="store_true", help="with --syntcomp, print the verdict alone")
    _limits(parser, "in all", "cores to use (default: all)")
    add = parser.add_argument_group("tuning").add_argument
    add(
        "--seed", type=int, metavar="N", help="make BDD runs repeat; other than 0, vary their order"
    )
    add("--alpha", type=float, metavar="X", help="incremental: weight of a pair's size (-2)")
    add("--beta", type=float, metavar="X", help="incremental: weight of its shared latches (1)")
    add("--gamma", type=float, metavar="X", help="incremental: weight of all its latches (-1)")
    add(
        "--hybrid-budget",
        type=float,
        metavar="X",
        help="effort before a hand-over, roughly in seconds (1)",
    )
    add("--sat-search", metavar="auto|forward|backward", help="how the SAT engine searches")
    add("--sat-solver", metavar="NAME", help="the PySAT back end")
    add("--bdd-order", metavar="auto|depth|affinity", help="the initial variable order")
    add("--bdd-sifting", metavar="auto|always|never", help="dynamic reordering")
    add("--qbf-solver", metavar="COMMAND", help="a QDIMACS solver (default: depqbf)")


def _decompose(parser: argparse.ArgumentParser) -> None:
    _game(parser)
    _splitting(parser)
    parser.add_argument("--write", metavar="DIR", help="write each sub-game as AIGER")
    parser.add_argument("--dot", metavar="FILE", help="write a graph of what they share")


def _verify(parser: argparse.ArgumentParser) -> None:
    _game(parser)
    # With nargs="?", argparse would refuse a solution that comes after a flag.
    solution = parser.add_argument(
        "solution", metavar="[SOLUTION]", help="the specification with a controller"
    )
    solution.required = False
    parser.add_argument(
        "--certificate", metavar="FILE", help="a winning region or a counterstrategy"
    )
    _limits(parser, "in all", None)


def _crosscheck(parser: argparse.ArgumentParser) -> None:
    _game(parser, many=True)
    for name, choices in (("engine", "all that are installed"), ("algorithm", "all four")):
        parser.add_argument(
            f"--{name}",
            f"--{name}s",
            dest=f"{name}s",
            action="extend",
            type=lambda text: text.split(","),
            metavar="NAME,...",
            help=f"repeatable (default: {choices})",
        )
    _splitting(parser, simplify=False)
    parser.add_argument(
        "--qbf-solver", metavar="COMMAND", help="a QDIMACS solver (default: depqbf)"
    )
    _limits(parser, "of each run (time: 60 by default)", "runs at a time (default: the cores)")


def _bench(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="games, or folders to search for them")
    add(
        "--config",
        action="append",
        metavar="NAME='FLAGS'",
        help="cosynth solve with these flags; repeatable",
    )
    add(
        "--peer",
        action="append",
        metavar="NAME='COMMAND {}'",
        help="another solver; {} is the game, {out} its solution",
    )
    add("--out", metavar="DIR", help="for results and the report (default: bench-results)")
    add("--synthesize", action="store_true", help="build controllers, and record their sizes")
    add("--expected", action="append", metavar="TSV", help="a table of known verdicts; repeatable")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _limits(parser, "of each run (time: 10 by default)", "local runs at a time (default: 1)")


def _generate(parser: argparse.ArgumentParser) -> None:
    families = parser.add_subparsers(dest="family", required=True, metavar="FAMILY")
    matrix = families.add_parser("matrix", help="multiply two Boolean matrices")
    matrix.add_argument("rows", type=int, help="of the first matrix")
    matrix.add_argument("inner", type=int, help="its columns, and the rows of the second")
    matrix.add_argument("columns", type=int, help="of the second")
    washing = families.add_parser("washing", help="schedule washing tanks that share pipes")
    washing.add_argument("tanks", type=int, help="how many")
    washing.add_argument("--delay", type=int, metavar="N", help="most steps from push to fill (2)")
    washing.add_argument("--soak", type=int, metavar="N", help="least steps from fill to empty (2)")
    washing.add_argument("--per-pipe", type=int, metavar="N", help="tanks on one pipe (1)")
    for family in (matrix, washing):
        family.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
