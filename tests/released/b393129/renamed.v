// Synthesised by cosynth 0.2.0 for module design_of_b393129 of design.sv.
// Keeps: follows, design.sv:7
// Assumes: nothing
/* verilator lint_off LITENDIAN */
module other (
  input wire tick,
  input wire clk,
  input wire rst_n,
  input wire [0:2] u,
  input wire [3:0] seen,
  output wire [1:0] controllable_g
);
  assign controllable_g = seen[1] ? 2'd3 : 2'd2;

  wire unused = &{1'b0, clk, rst_n, u, seen, tick};
endmodule
/* verilator lint_on LITENDIAN */
