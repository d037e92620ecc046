import bz2
import gzip
import lzma
import random
import re

import pytest
from support import ROOT, Machine, random_game, shared

import cosynth
from cosynth import InputError
from cosynth.aiger import specification
from cosynth.aiger.formats import reader, source, writer
from cosynth.aiger.roles import controllable_indices

CLEAN = (ROOT / "examples" / "arbiter.aag").read_bytes()
SAVED_AS = {
    "crlf": CLEAN.replace(b"\n", b"\r\n"),
    "cr": CLEAN.replace(b"\n", b"\r"),
    "bom": b"\xef\xbb\xbf" + CLEAN,
    "utf-16": CLEAN.decode().encode("utf-16"),
    "utf-16 without a mark": CLEAN.decode().encode("utf-16-be"),
    "blanks": b"\n" + CLEAN.replace(b"\n", b" \t\n\n"),
    "tabs": CLEAN.replace(b"14 2 7", b"14\t2  7"),
    "no last newline": CLEAN.partition(b"\nc\n")[0],
    "any bytes in comments": CLEAN + b"\xff\x00\x85i0 controllable_x\n",
    "tag without c": CLEAN.partition(b"c\nTwo")[0] + b"#!SYNTCOMP\nSTATUS : x\n#.\n",
    "gzip": gzip.compress(CLEAN),
    "bzip2": bz2.compress(CLEAN),
    "xz": lzma.compress(CLEAN.decode().encode("utf-16")),
}
MALFORMED = [
    (b"", 1, "empty"),
    (b"module x;\n", 1, "not AIGER"),
    (b"aag 1 1 0\n", 1, "header"),
    (b"aag 1 1 0 1 -1\n", 1, "header"),
    (b"aag " + b"9" * 5000 + b" 1 0 1 0\n", 1, "header"),
    (b"aig 19999999 19999999 0 1 0\n2\n", 1, "limits"),
    (b"aag 1 1 0 0 0 0 0 1\n2\n2\n2\n", 4, "a justice literal"),
    (b"aag 1 1 0 1 0\n3\n2\n", 2, "negated"),
    (b"aag 1 1 0 1 0\n4\n2\n", 2, "beyond"),
    (b"aag 2 1 0 1 0\n2\n\n4\n", 4, "never defined"),
    (b"aag 2 1 0 1 1\n2\n4\n2 2 2\n", 4, "defined twice"),
    (b"aag 2 1 0 1 1\n2\n4\n4 2 +2\n", 4, "expected a gate"),
    (b"aag 2 1 0 1 1\n2\n4\n4 2 5\n", 4, "cycle"),
    (b"aag 2 1 0 1 1\n2\n4\n", 3, "ends"),
    (b"aag 1 0 1 1 0\n2 2 3\n2\n", 2, "resets"),
    (b"aag 1 1 0 1 0\n2\n2\n4 2 2\n", 4, "expected a symbol"),
    (b"aag 1 1 0 1 0\n2\n2\nl0 x\n", 4, "does not exist"),
    (b"aig 2 1 0 1 1\n4\n\x82", 3, "ends inside"),
    (b"aig 2 1 0 1 1\n4\n\x00\x00", 3, "out of range"),
    (b"aig 2 1 0 1 1\n4\n" + b"\xff" * 99, 3, "out of range"),
]


@pytest.mark.parametrize("name", SAVED_AS)
def test_text_as_people_save_it(name, save):
    found, clean = reader.read(save(SAVED_AS[name])), reader.parse(CLEAN)
    found.comment = clean.comment
    assert found == clean


@pytest.mark.parametrize(("data", "line", "cause"), MALFORMED, ids=range(len(MALFORMED)))
def test_malformed_input_names_line_and_cause(data, line, cause, save):
    with pytest.raises(InputError, match=rf"game\.aag:{line}: .*{cause}"):
        reader.read(save(data))


def test_damage_is_refused_or_read_but_never_crashes(save):
    rng, refused = random.Random(0), 0
    originals = [
        CLEAN,
        writer.to_binary(reader.parse(CLEAN)),
        *(SAVED_AS[k] for k in ("gzip", "bzip2", "xz")),
    ]
    for data in originals * 200:
        at = rng.randrange(len(data))
        try:
            specification.load(
                save(
                    data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.choice([1, 999]) :]
                )
            )
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused > 500


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_size_limit_covers_decompressed_data(compress, save, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        reader.read(save(compress(CLEAN + bytes(2**21))))


def test_both_formats_round_trip():
    for seed in range(50):
        text = random_game(seed)
        circuit = reader.parse(text.encode())
        circuit.symbols["l", 0] = "caf\udce9 é"
        assert reader.parse(writer.to_ascii(circuit)) == circuit
        again = reader.parse(writer.to_binary(circuit))
        assert again.symbols == circuit.symbols
        assert (
            Machine(writer.to_ascii(again).decode("latin-1")).winning() == Machine(text).winning()
        )


@pytest.mark.parametrize(
    ("name", "glob"),
    [("Controllable_x", "Controllable_*"), ("top.controllable_x", "top.controllable_*")],
)
def test_near_misses_are_named_with_the_glob_that_matches(name, glob):
    circuit = reader.parse(f"aag 1 1 0 1 0\n2\n2\ni0 {name}\n".encode())
    (warning,) = specification.interpret(circuit).warnings
    assert re.search(f"{name}.*--controllable '{re.escape(glob)}'", warning)
    assert not specification.interpret(circuit, [glob]).warnings


def test_globs_replace_the_prefix_and_take_brackets_as_text():
    assert controllable_indices(reader.parse(CLEAN), ["request[1]"]) == [1]


def test_a_constraint_that_the_controller_influences_is_warned_of():
    result = cosynth.solve("aag 2 1 1 0 0 1 1\n2\n4 2 1\n1\n4\ni0 controllable_c\n")
    assert "can influence the constraint" in result.warnings[0]


def test_abc_extensions_straight_after_the_comment_mark():
    plain = reader.read(shared("cases/reported/echo.aag"))
    extended = reader.read(shared("cases/reported/abc_extension.aig"))
    assert (extended.symbols, len(extended.gates)) == (plain.symbols, len(plain.gates))
    assert cosynth.solve(shared("cases/reported/abc_extension.aig")).verdict == "realizable"
