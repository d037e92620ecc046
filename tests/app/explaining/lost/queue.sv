// A queue whose consumer may stall for ever.
module queue (input logic clk, rst, push, stall, controllable_pop);
  logic [2:0] level;
  always_ff @(posedge clk) level <= rst ? '0 : level + 3'(push) - 3'(controllable_pop);
  always_comb if (!rst) begin
    no_overflow: assert (level <= 3);
    no_underflow: assert (level != 0 || !controllable_pop);
    no_pop_in_stall: assert (!(stall && controllable_pop));
  end
endmodule
