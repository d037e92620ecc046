// The mode selects a path a cycle before it is checked.
module pipeline (input logic clk, rst, valid, input logic [1:0] mode, controllable_path);
  logic [1:0] path;
  logic full;
  always_ff @(posedge clk) begin
    path <= controllable_path;
    full <= !rst && valid;
  end
  right_path: assert property (@(posedge clk) disable iff (rst) full |-> path == mode);
endmodule
