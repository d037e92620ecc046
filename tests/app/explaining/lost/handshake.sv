// A registered acknowledgement, for a request that may be withdrawn.
module handshake (input logic clk, rst_n, req, controllable_ack);
  logic seen;
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) seen <= 0; else seen <= req && !controllable_ack;
  default clocking @(posedge clk); endclocking
  default disable iff (!rst_n);
  not_at_once: assert property (controllable_ack |-> seen);
  only_if_asked: assert property (controllable_ack |-> req);
  answered: assert property (req && !seen |-> ##[1:2] controllable_ack);
endmodule
