module memory (
    input logic clk, input logic write, input logic [1:0] address, input logic [1:0] data,
    input logic [1:0] controllable_guess
);
  logic [1:0] cells[0:3];
  initial for (int k = 0; k < 4; k++) cells[k] = k;
  always_ff @(posedge clk) if (write) cells[address] <= data;
  always_comb recalls : assert (controllable_guess == cells[address]);
endmodule
