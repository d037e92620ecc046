"""Controllers and closed loops as Verilog."""
