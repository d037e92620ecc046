"""What a design is read from: its files, file lists, macros and parameters."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cosynth.aiger.formats import source
from cosynth.errors import InputError

_NAME = re.compile(r"[A-Za-z_][\w$]*", re.ASCII)
_VALUE = re.compile(
    r"""-?\d[\d_]*(\.\d+)?|\d*'[sS]?[bodhBODH][\da-fA-F_]+|"[ !#-\[\]-_a-~]*\"""", re.ASCII
)
LITERAL = re.compile(rf"({_NAME.pattern}::)?{_NAME.pattern}", re.ASCII)  # of an enum
_COMMENT = re.compile(r"(?:^|(?<=\s))(?://[^\n]*|#[^\n]*|/\*.*?\*/)", re.DOTALL)
_OPTION = re.compile(r"(-[DIfFv]|\+define\+|\+incdir\+)(.*)", re.DOTALL)


@dataclass(frozen=True)
class Sources:
    files: Sequence[source.Source]
    top: str | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    defines: Sequence[str] = ()  # NAME or NAME=VALUE
    includes: Sequence[str] = ()  # folders
    holes: Sequence[str] = ()  # the signals that are controls, whatever drives them
    every_instance: bool = False  # a hole is one in every instance of its declaration
    kept: Sequence[str] = ()  # signals that stay even if no property depends on them
    covers: bool = False  # whether `Design.covers` and `Design.antecedents` are wanted
    edited: Mapping[str, bytes] = field(default_factory=dict)  # read in place of these real paths

    def check(self) -> None:
        for name in filter(None, [self.top, *self.parameters]):
            if not _NAME.fullmatch(name):
                raise InputError(f"--top and --param need a plain Verilog name, not {name!r}")
        for name, value in self.parameters.items():
            if not (_VALUE.fullmatch(value) or LITERAL.fullmatch(value)):
                wanted = 'a number, a "string" or the literal of an enum'
                raise InputError(f"--param {name}: expected {wanted}, not {value!r}")
        for define in self.defines:
            if not _NAME.fullmatch(define.partition("=")[0]) or not define.isprintable():
                raise InputError(f"-D needs NAME or NAME=VALUE on one line, not {define!r}")
        for folder in self.includes:
            if not os.path.isdir(folder):
                raise InputError(f"-I {source.label(folder)}: there is no such folder")

    def with_list(self, path: source.Path, within: Sequence[str] = ()) -> "Sources":
        """These sources and those of a file list, as simulators read it with `-f`."""
        if os.path.realpath(path) in within:
            raise InputError(f"{source.label(path)}: the file list names itself")
        found = self

        def locate(name: str) -> str:
            beside = os.path.normpath(os.path.join(os.path.dirname(path), name))
            return beside if os.path.exists(beside) or not os.path.exists(name) else name

        entries = iter(_entries(path))
        for line, word in entries:
            match = _OPTION.fullmatch(word)
            option, value = match.groups() if match else ("-v", word)
            value = value or next(entries, (line, ""))[1]
            if not value or (not match and word.startswith(("-", "+"))):
                raise InputError(
                    f"{source.label(path)}:{line}: expected a file, or one of -D, -I, -f, -v, "
                    f"+define+ and +incdir+ with its value, not {word!r}"
                )
            values = list(filter(None, value.split("+"))) if option[0] == "+" else [value]
            if option in ("-D", "+define+"):
                found = replace(found, defines=[*found.defines, *values])
            elif option in ("-I", "+incdir+"):
                found = replace(found, includes=[*found.includes, *map(locate, values)])
            elif option == "-v":
                found = replace(found, files=[*found.files, locate(value)])
            else:
                found = found.with_list(locate(value), [*within, os.path.realpath(path)])
        return found


def text_of(file: source.Source) -> str:
    return re.sub(r"\r\n?", "\n", source.load(file).decode(errors="replace")).replace("\0", " ")


def without_comments(text: str, comment: re.Pattern[str] = _COMMENT) -> list[tuple[int, str]]:
    """The lines of `text`, each with its number."""
    text = comment.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    return list(enumerate(text.split("\n"), 1))


def _entries(path: source.Path) -> list[tuple[int, str]]:
    entries = []
    for number, line in without_comments(text_of(path)):
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.quotes = True, "", '"'
        try:
            entries += [(number, os.path.expandvars(word)) for word in lexer]
        except ValueError as error:
            raise InputError(f"{source.label(path)}:{number}: {str(error).lower()}") from None
    return entries
