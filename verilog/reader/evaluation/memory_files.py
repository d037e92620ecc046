"""The files of `$readmemh` and `$readmemb`."""

import re
import reprlib
from collections.abc import Iterator

from cosynth.aiger.formats.source import label
from cosynth.errors import InputError
from cosynth.verilog.reader.logic import words
from cosynth.verilog.reader.logic.graph import Word
from cosynth.verilog.reader.sources import text_of, without_comments

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DIGITS = {
    "$readmemb": {digit: digit for digit in "01xz"},
    "$readmemh": {f"{k:x}": f"{k:04b}" for k in range(16)} | {"x": "xxxx", "z": "zzzz"},
}


def contents(path: str, task: str, addresses: range, width: int) -> Iterator[tuple[int, Word]]:
    """Each word with its address. `addresses` are in the order in which they are filled."""
    digits, address = _DIGITS[task], addresses.start
    for number, line in without_comments(text_of(path), _COMMENT):
        for item in line.split():
            text, where = item.lower().replace("_", ""), f"{label(path)}:{number}"
            if re.fullmatch(r"@[0-9a-f]+", text):
                address = int(text[1:], 16)
                if address not in addresses:
                    raise InputError(f"{where}: the address {item} is outside the memory")
            elif not text or not digits.keys() >= set(text):
                raise InputError(f"{where}: {reprlib.repr(item)} is not a number for {task}")
            elif address in addresses:  # simulators stop at the end, too
                word = words.from_digits("".join(map(digits.__getitem__, text)))
                yield address, words.resize(word, width, text[0] in "xz")
                address += addresses.step
