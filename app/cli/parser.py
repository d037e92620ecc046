"""The commands. Their flags are the fields of the requests in `requests/`."""

import argparse
from collections.abc import Sequence

from cosynth._version import __version__
from cosynth.arguments import Parser, add_flags
from cosynth.requests.common import Json, Printing


def build_parser(words: Sequence[str] | None = None) -> argparse.ArgumentParser:
    """Given the `words` to be parsed, only their command gets its flags, to save start-up time."""
    parser = Parser(prog="cosynth", description="Synthesise controllers from AIGER safety games.")
    parser.add_argument("--version", action="version", version=f"cosynth {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, fill, summary in (
        ("solve", _solve, "decide a game, and build a controller"),
        ("decompose", _decompose, "show the sub-games"),
        ("explain", _explain, "say why a game is lost, or what a win rests on"),
        ("verify", _verify, "check a solution or a certificate"),
        ("repair", _repair, "mend a design that fails an assertion, by a small proved edit"),
        ("convert", _convert, "write a specification as AIGER, for other tools"),
        ("crosscheck", _crosscheck, "compare engines and algorithms on the same games"),
        ("bench", _bench, "run a benchmark campaign"),
        ("generate", _generate, "write a game from the paper's families"),
    ):
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if words is None or name in words:
            fill(command)
    return parser


def _game(
    parser: argparse.ArgumentParser,
    request: type,
    printing: type | None = Json,
    many: bool = False,
) -> None:
    parser.add_argument(
        "spec",
        metavar="SPEC",
        nargs="*" if many else None,
        help="AIGER or Verilog file, or - for standard input",
    )
    add_flags(parser, *filter(None, (request, printing, Printing)))


def _solve(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.solve import Protocol, SolveRequest

    _game(parser, SolveRequest, Protocol)


def _decompose(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import DecomposeRequest

    _game(parser, DecomposeRequest)


def _explain(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import ExplainRequest

    _game(parser, ExplainRequest)


def _verify(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import VerifyRequest

    _game(parser, VerifyRequest)
    # With nargs="?", argparse would refuse a solution that comes after a flag.
    solution = parser.add_argument(
        "solution", metavar="[SOLUTION]", help="the specification with a controller"
    )
    solution.required = False


def _repair(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import RepairRequest

    _game(parser, RepairRequest)


def _convert(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import ConvertRequest

    _game(parser, ConvertRequest, None)


def _crosscheck(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import CrosscheckRequest

    _game(parser, CrosscheckRequest, many=True)


def _bench(parser: argparse.ArgumentParser) -> None:
    from cosynth.requests.commands import BenchRequest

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
    add_flags(parser, BenchRequest, Printing)


def _generate(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, Printing)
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
    mixed = families.add_parser("mixed", help="a part for SAT and a part for BDDs, on one bus")
    mixed.add_argument("width", type=int, help="bits in each operand of the multiplier")
    mixed.add_argument("depth", type=int, help="bits in the queue")
    for family in (matrix, washing, mixed):
        family.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
