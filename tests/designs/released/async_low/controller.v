// Note: rst_n must be low throughout the first clock cycle.
module controller (
  input wire ck,
  input wire rst_n,
  input wire [1:0] req,
  output wire [2:1] controllable_gnt
);
  reg \pending[0] ;
  wire n6 = \pending[0]  & rst_n;
  wire n7 = ~n6 & req[0];
  wire n8 = n7 & rst_n;
  assign controllable_gnt[1] = n6;
  assign controllable_gnt[2] = ~n6;
  always @(posedge ck) \pending[0]  <= n8;
endmodule
