"""Bytes to circuits and back: AIGER and Verilog."""
