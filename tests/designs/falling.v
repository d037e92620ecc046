module falling (input wire clk, input wire x, input wire controllable_y);
  reg last = 0;
  always @(negedge clk) last <= x;
  always @(negedge clk) assert (controllable_y == last);
endmodule
