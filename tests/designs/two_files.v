`include "limits.vh"
module two_files (input wire clk, input wire up, input wire controllable_down, output wire [2:0] seen);
  counter inner (.clk(clk), .up(up), .down(controllable_down), .value(seen));
  always @* assert (seen != 0 || up || !controllable_down);
endmodule
