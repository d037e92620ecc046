// Synthesised by cosynth 0.2.0 for module design_of_b393129 of design.sv.
// Flags: --reset '!rst_n'
// Keeps: follows, design.sv:7
// Assumes: reset_in_the_first_cycle
// Note: rst_n must be low throughout the first clock cycle.
/* verilator lint_off LITENDIAN */
/* verilator lint_off SYNCASYNCNET */
module controller (
  input wire clk,
  input wire rst_n,
  input wire [0:2] u,
  output wire [1:0] controllable_g
);
  reg [3:0] seen;

  assign controllable_g[0] = rst_n && seen[1];
  assign controllable_g[1] = rst_n;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) seen <= 4'd0;
    else seen <= {seen[2], u};

  wire unused = &{1'b0, seen};
endmodule
/* verilator lint_on LITENDIAN */
/* verilator lint_on SYNCASYNCNET */
