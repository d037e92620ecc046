// A memory that must be refreshed, but never during an access.
module refresh (input logic clk, rst, access, controllable_refresh);
  logic [2:0] age;
  always_ff @(negedge clk) age <= rst || controllable_refresh ? 0 : age + 1;
  fresh: assert property (@(negedge clk) disable iff (rst) age <= 5);
  not_in_access: assert property (@(negedge clk) disable iff (rst) access |-> !controllable_refresh);
endmodule
