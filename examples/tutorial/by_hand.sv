// The power gate with its control written by hand, and with one slip.
module power_gate (
    input  logic clk,
    input  logic rst,
    input  logic req,
    output logic power,
    output logic grant
);
  logic [1:0] warmth;
  logic waiting;
  wire ready = warmth == 2;

  always_ff @(posedge clk)
    if (rst || !power) warmth <= 0;
    else if (!ready) warmth <= warmth + 1;

  always_ff @(posedge clk) waiting <= !rst && req && !grant;

  assign power = waiting;
  assign grant = req && ready;  // serve as soon as the unit is warm

  default clocking @(posedge clk);
  endclocking
  default disable iff (rst);

  only_when_ready : assert property (grant |-> ready && power);
  only_if_asked : assert property (grant |-> req);
  answered : assert property (req |-> ##[0:3] grant);
  held : assume property (req && !grant |=> req);
endmodule
