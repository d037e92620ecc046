// A length field that can ask for more than two beats carry.
module packer (input logic clk, rst, input logic [3:0] length, input logic [2:0] controllable_first,
               controllable_second);
  always_comb if (!rst) begin
    first_fits: assert (controllable_first <= 5);
    second_fits: assert (controllable_second <= 5);
    all_sent: assert (4'(controllable_first) + 4'(controllable_second) == length);
  end
endmodule
