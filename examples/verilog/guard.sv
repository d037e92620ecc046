// A counter of up to three items. Its one assertion says too little about `accept`.
module guard (input logic clk, rst, push, pop);
  logic [2:0] count;
  wire accept = push && count < 3;
  always_ff @(posedge clk) count <= rst ? '0 : count + 3'(accept) - 3'(pop && count != 0);
  fits: assert property (@(posedge clk) disable iff (rst) count <= 3);
endmodule
