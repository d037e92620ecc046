import pytest

from cosynth.aiger.formats import reader
from cosynth.aiger.roles import matching_inputs
from cosynth.aiger.specification import interpret
from cosynth.verilog.reader.read import read_design
from cosynth.verilog.reader.sources import Sources

INPUTS = ["go[0]", "go[1]", "gone", "m[0][0]", "m[1][0]", "m[1][1]"]
NAMES = "".join(f"i{k} {name}\n" for k, name in enumerate(INPUTS)) + "o0 s[0]\no1 s[1]\no2 e<0>\n"
CIRCUIT = reader.parse(f"aag 6 6 0 3 0\n2\n4\n6\n8\n10\n12\n0\n0\n0\n{NAMES}".encode())


@pytest.mark.parametrize(
    ("name", "bits"), [("go", [0, 1]), ("go[1]", [1]), ("m", [3, 4, 5]), ("m[1]", [4, 5])]
)
def test_a_bus_goes_by_its_name_in_every_flag(name, bits):
    assert interpret(CIRCUIT, [name]).roles.controllable == bits
    roles = interpret(CIRCUIT, ["gone"], errors=["e"], hidden=[name], sense=["s"]).roles
    assert (roles.errors, list(roles.hidden), list(roles.sensed)) == ([("o", 2)], bits, [0, 1])


def test_a_sensed_output_stays_an_error_with_a_warning():
    spec = interpret(CIRCUIT, ["go"], sense=["s"])
    assert len(spec.roles.errors) == 3
    assert any("sensed output 's[0]', 's[1]' is an error too" in text for text in spec.warnings)


def test_a_glob_may_name_a_struct_or_its_member(save):
    text = """typedef struct packed {logic a; logic [1:0] b;} t;
    typedef struct {t x; logic y;} loose;
    module m (input t s, input t [1:0] v, input loose w); endmodule"""
    circuit = read_design(Sources([save(text, "m.sv")]))
    expected = {
        "s.a": ["s[2]"],
        "s.b": ["s[0]", "s[1]"],
        "v[1].a": ["v[5]"],
        "v[1]": ["v[1]"],
        "w.x.a": ["w.x[2]"],
        "w": ["w.x[0]", "w.x[1]", "w.x[2]", "w.y"],
    }
    for glob, names in expected.items():
        assert sorted(circuit.name("i", k) for k in matching_inputs(circuit, [glob])) == names
