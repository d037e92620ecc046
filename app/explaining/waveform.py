"""A play as a value change dump."""

import io
import re

from vcd import VCDWriter

from cosynth.explaining.trace import Trace

_HALF_CYCLE = 5


def to_vcd(story: Trace) -> bytes:
    """One clock cycle a step. The controls are `x` where every reply loses."""
    text = io.StringIO()
    with VCDWriter(text, timescale="1 ns", date="", version="cosynth") as writer:
        clock = writer.register_var("play", "clock", "wire", 1)
        scopes: dict[str, str] = {}
        for step in story.play:
            for scope, values in vars(step).items():
                scopes |= dict.fromkeys(values or (), scope)
        wires = {}
        for name, width in story.widths.items():
            plain = re.sub(r"[^!-~]|^\$", lambda match: f"_x{ord(match[0]):02x}", name)
            wires[name] = writer.register_var(
                ("play", scopes.get(name, "controller")), plain, "wire", width
            )
        for number, step in enumerate(story.play):
            values = {**step.state, **step.environment, **(step.controller or {})}
            writer.change(clock, 2 * number * _HALF_CYCLE, 1)
            for name, wire in wires.items():
                writer.change(wire, 2 * number * _HALF_CYCLE, values.get(name, "x"))
            writer.change(clock, (2 * number + 1) * _HALF_CYCLE, 0)
        writer.flush(2 * len(story.play) * _HALF_CYCLE)
    return text.getvalue().encode()
