module design_of_b393129 (input clk, rst_n, input [0:2] u, input [1:0] controllable_g);
  reg [3:0] seen;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) seen <= 0;
    else seen <= {seen[2], u};
  follows: assert property (@(posedge clk) disable iff (!rst_n) u[0] |=> controllable_g[1]);
  always @* if (rst_n) assert (controllable_g[0] == seen[1]);
endmodule
