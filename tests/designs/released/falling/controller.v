module controller (
  input wire clk,
  input wire x,
  output wire controllable_y
);
  reg last = 1'b0;
  assign controllable_y = last;
  always @(negedge clk) last <= x;
endmodule
