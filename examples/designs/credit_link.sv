// A link with virtual channels. Flits and credits are under way for a while; we choose what to send.
module credit_link #(parameter int CHANNELS = 8, SLOTS = 4, LATENCY = 2, PATIENCE = 10) (
  input logic clk, rst,
  input logic [CHANNELS-1:0] pending, drain,
  input logic [CHANNELS-1:0] controllable_send
);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  one_wire: assert property ($onehot0(controllable_send));
  for (genvar c = 0; c < CHANNELS; c++) begin : channel
    logic [$clog2(SLOTS+2)-1:0] credits, stored;
    logic [LATENCY-1:0] flits, returns;
    logic [$clog2(PATIENCE+2)-1:0] waited;
    wire send = controllable_send[c], drained = drain[c] && stored != 0;
    always_ff @(posedge clk)
      if (rst) begin
        credits <= SLOTS; stored <= 0; flits <= 0; returns <= 0; waited <= 0;
      end else begin
        flits <= flits << 1 | send;
        returns <= returns << 1 | drained;
        stored <= stored + flits[LATENCY-1] - drained;
        credits <= credits + returns[LATENCY-1] - send;
        waited <= pending[c] && credits != 0 && !send ? waited + 1 : 0;
      end
    has_a_flit: assert property (send |-> pending[c]);
    never_overflows: assert property (stored <= SLOTS);
    gets_its_turn: assert property (waited <= PATIENCE);
  end
endmodule
