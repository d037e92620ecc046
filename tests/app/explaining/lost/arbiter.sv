// Two clients are each promised a grant in the same cycle.
module arbiter (input logic clk, rst, req_a, req_b, controllable_gnt_a, controllable_gnt_b);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  mutex: assert property (!(controllable_gnt_a && controllable_gnt_b));
  serve_a: assert property (req_a |-> controllable_gnt_a);
  serve_b: assert property (req_b |-> controllable_gnt_b);
endmodule
