// A unit that is busy for three cycles, and must take every job.
module divider (input logic clk, rst, job, controllable_start);
  logic [1:0] busy;
  always_ff @(posedge clk) busy <= rst ? 0 : controllable_start ? 3 : busy - 2'(busy != 0);
  one_at_a_time: assert property (@(posedge clk) disable iff (rst) busy != 0 |-> !controllable_start);
  takes_jobs: assert property (@(posedge clk) disable iff (rst) job |-> controllable_start);
endmodule
