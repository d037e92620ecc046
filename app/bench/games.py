"""Find the games of a campaign, and what is known of their verdicts."""

import csv
import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cosynth.aiger.formats import source
from cosynth.errors import InputError

_GAME = re.compile(r"\.a[ai]g(\.(gz|bz2|xz))?$", re.IGNORECASE)
_TAG = re.compile(rb"^STATUS\s*:\s*(\w+)", re.MULTILINE)
_TABLE_DEPTH = 3  # folders above a game that are searched for tables: family, suite and root
VERDICTS = ("realizable", "unrealizable")


@dataclass(frozen=True)
class GameFile:
    path: str  # absolute
    name: str  # relative to what all the games share
    family: str
    sha256: str
    expected: str | None


def find_games(paths: Sequence[source.Path], tables: Sequence[source.Path]) -> list[GameFile]:
    found: dict[Path, None] = {}
    for path in (Path(os.path.abspath(path)) for path in paths):
        if not path.exists():
            raise InputError(f"{source.label(path)}: no such file or folder")
        inside = (p for p in sorted(path.rglob("*")) if _GAME.search(p.name) and p.is_file())
        found |= dict.fromkeys(inside if path.is_dir() else [path])
    if not found:
        raise InputError("no .aag or .aig file among the paths given")
    folders = {folder for path in found for folder in path.parents[:_TABLE_DEPTH]}
    nearby = sorted(
        (table for folder in folders for table in folder.glob("*.tsv")), key=lambda t: len(t.parts)
    )
    known: dict[str, str] = {}
    for table in nearby:
        with suppress(InputError):  # it may be a table of something else
            known |= _read_table(table)
    for given in tables:
        known |= _read_table(Path(given))
    root = os.path.commonpath([path.parent for path in found])
    return [_describe(path, root, known) for path in found]


def _read_table(table: Path) -> Iterable[tuple[str, str]]:
    try:
        text = source.load(table).decode(errors="surrogateescape")
        rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
        return [
            (
                os.path.realpath(table.parent / row["file"].strip()),
                (row.get("status") or row["expected"]).strip().lower(),
            )
            for row in rows
            if any(row.values())
        ]
    except (KeyError, AttributeError, ValueError, csv.Error):
        raise InputError(f"{source.label(table)}: needs the columns 'file' and 'status'") from None


def _describe(path: Path, root: str, known: dict[str, str]) -> GameFile:
    try:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(f"{source.label(path)}: {error.strerror}") from None
    status = known.get(os.path.realpath(path))
    if status is None:
        with suppress(InputError):  # the solvers will say what is wrong with it
            tag = _TAG.search(source.load(path).partition(b"#!SYNTCOMP")[2])
            status = tag[1].decode().lower() if tag else None
    expected = status if status in VERDICTS else None
    return GameFile(str(path), os.path.relpath(path, root), path.parent.name, digest, expected)
