module counter (input wire clk, input wire up, input wire down, output reg [2:0] value = 0);
  always @(posedge clk) value <= value + up - down;
  always @* bounded : assert (value <= `MOST);
endmodule
