// A pipeline must stall while an instruction reads what a load has yet to fetch.
// Only `busy` has a reset: `target` means nothing until `busy` is high.
module pipeline (
    input logic clk, rst,
    input logic load,
    input logic [3:0] source, destination,
    input logic controllable_stall
);
  logic busy;
  logic [3:0] target;
  wire conflict = busy && target == source;

  always_ff @(posedge clk) begin
    busy <= !rst && load && !controllable_stall;
    if (load) target <= destination;
  end

  always_comb if (!rst) stalls_just_then: assert (controllable_stall == conflict);
endmodule
