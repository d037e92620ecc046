module handshake (input logic clk, rst, request, controllable_grant);
  logic waiting, busy;
  always_ff @(posedge clk) begin
    busy <= !rst && controllable_grant;
    waiting <= !rst && (request || waiting) && !controllable_grant;
  end
  rests: assert property (@(posedge clk) disable iff (rst) busy |-> !controllable_grant);
  is_wanted: assert property (@(posedge clk) disable iff (rst) controllable_grant |-> request || waiting);
  is_prompt: assert property (@(posedge clk) disable iff (rst) waiting |-> controllable_grant);
endmodule
