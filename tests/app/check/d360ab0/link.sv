// The other files here are what release d360ab0 wrote for this design, under --reset rst.
module link #(parameter int PATIENCE = 2) (
  input logic clk, rst,
  input logic [0:1] req,
  input logic [1:0] controllable_gnt
);
  logic [1:0] waited;
  logic started = 1'b0;
  always_ff @(posedge clk) begin
    started <= 1'b1;
    waited <= rst || !req[0] || controllable_gnt[0] ? 2'd0 : waited + 2'd1;
  end
  always @(posedge clk) if (started && !rst) begin
    exclusive: assert (controllable_gnt != 2'b11);
    patient: assert (waited <= PATIENCE);
    echo: assert (controllable_gnt[1] == $past(req[1] && !controllable_gnt[1]));
  end
endmodule
