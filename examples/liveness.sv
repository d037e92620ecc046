// Two clients share a bus that is not always ready. Every request is granted in the end.
module bus (
    input logic clk, rst, ready,
    input logic [1:0] req,
    input logic [1:0] controllable_gnt
);
  default clocking @(posedge clk); endclocking

  one_at_a_time: assert property (disable iff (rst) $onehot0(controllable_gnt));
  only_if_ready: assert property (disable iff (rst) |controllable_gnt |-> ready);
  served0: assert property (disable iff (rst) req[0] |-> s_eventually controllable_gnt[0]);
  served1: assert property (disable iff (rst) req[1] |-> s_eventually controllable_gnt[1]);
`ifndef STALLS
  often_ready: assume property (s_eventually ready);
`endif
endmodule
