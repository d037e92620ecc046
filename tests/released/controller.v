module controller (
  input wire clk,
  input wire [1:0] request,
  output wire [1:0] controllable_grant
);
  reg \waiting[0]  = 1'b0;
  wire n4 = ~\waiting[0]  & request[0];
  assign controllable_grant[0] = \waiting[0] ;
  assign controllable_grant[1] = ~\waiting[0] ;
  always @(posedge clk) \waiting[0]  <= n4;
endmodule
