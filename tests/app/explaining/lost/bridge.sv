// Liveness: a request is passed on in the end, but the bus may be locked for ever.
module bridge (input logic clk, rst, req, locked, controllable_send);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  respects_lock: assert property (locked |-> !controllable_send);
  passes_on: assert property (req |-> s_eventually controllable_send);
endmodule
