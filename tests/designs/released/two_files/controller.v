module controller (
  input wire clk,
  input wire up,
  output wire controllable_down
);
  assign controllable_down = up;
endmodule
