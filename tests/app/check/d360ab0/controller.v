// Note: rst must be high throughout the first clock cycle.
module controller (
  input wire clk,
  input wire rst,
  input wire [1:0] req,
  output wire [1:0] controllable_gnt
);
  reg \$state6 ;
  wire n6 = \$state6  & ~rst;
  wire n7 = ~n6 & req[0];
  wire n8 = req[0] & rst;
  wire n9 = n7 & ~rst;
  wire n10 = ~n9 & ~n8;
  assign controllable_gnt[0] = ~n6;
  assign controllable_gnt[1] = n6;
  always @(posedge clk) \$state6  <= ~n10;
endmodule
