"""SystemVerilog: designs in, controllers out."""
