"""Write a play as a value change dump."""

import io
import re

from vcd import VCDWriter

from cosynth.explaining.plays import Plays

_HALF_CYCLE = 5  # nanoseconds, so that the time in tens is the step


def to_vcd(trace: Plays) -> bytes:
    """The main play, one clock cycle a step. The controls are `x` where every reply loses."""
    text = io.StringIO()
    with VCDWriter(text, timescale="1 ns", date="", version="cosynth") as writer:
        clock = writer.register_var("play", "clock", "wire", 1)
        scopes: dict[str, str] = {}
        for step in trace.play:
            scopes |= dict.fromkeys(step.state, "state")
            scopes |= dict.fromkeys(step.environment, "environment")
        wires = {}
        for name, width in trace.widths.items():
            plain = re.sub(r"[^!-~]|^\$", lambda match: f"_x{ord(match[0]):02x}", name)
            wires[name] = writer.register_var(
                ("play", scopes.get(name, "controller")), plain, "wire", width
            )
        for number, step in enumerate(trace.play):
            values = step.values
            writer.change(clock, 2 * number * _HALF_CYCLE, 1)
            for name, wire in wires.items():
                writer.change(wire, 2 * number * _HALF_CYCLE, values.get(name, "x"))
            writer.change(clock, (2 * number + 1) * _HALF_CYCLE, 0)
        writer.flush(2 * len(trace.play) * _HALF_CYCLE)
    return text.getvalue().encode()
