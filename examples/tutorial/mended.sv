// A unit that can be switched off, and needs two cycles of power before it can serve a request.
module power_gate (
    input logic clk,
    input logic rst,
    input logic req,
    input logic controllable_power,
    input logic controllable_grant
);
  logic [1:0] warmth;
  wire ready = warmth == 2;

  always_ff @(posedge clk)
    if (rst || !controllable_power) warmth <= 0;
    else if (!ready) warmth <= warmth + 1;

  default clocking @(posedge clk);
  endclocking
  default disable iff (rst);

  only_when_ready : assert property (controllable_grant |-> ready && controllable_power);
  only_if_asked : assert property (controllable_grant |-> req);
  answered : assert property (req |-> ##[0:3] controllable_grant);
  held : assume property (@(posedge clk) disable iff (rst) req && !controllable_grant |=> req);
endmodule
