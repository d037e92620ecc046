// A DMA engine. Channels share one memory port and one data register; we schedule the transfers.
module dma #(parameter int CHANNELS = 8, WIDTH = 32, LENGTH = 6, PATIENCE = 40) (
  input logic clk, rst,
  input logic [CHANNELS-1:0] start,
  input logic [LENGTH-1:0] length,
  input logic [WIDTH-1:0] read_data,
  input logic write_ready,
  input logic [$clog2(CHANNELS)-1:0] controllable_channel,
  input logic controllable_read, controllable_write
);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  logic full;
  logic [WIDTH-1:0] data;
  wire written = controllable_write && write_ready;
  always_ff @(posedge clk) begin
    full <= !rst && (controllable_read || full && !written);
    if (controllable_read) data <= read_data;
  end

  for (genvar c = 0; c < CHANNELS; c++) begin : channel
    logic [LENGTH-1:0] left;
    logic [$clog2(PATIENCE+2)-1:0] waited;
    wire served = controllable_read && controllable_channel == c;
    always_ff @(posedge clk) begin
      if (rst) left <= 0;
      else if (left == 0) left <= start[c] ? length : 0;
      else if (served) left <= left - 1;
      waited <= rst || served || left == 0 ? 0 : waited + 1;
    end
    has_work: assert property (served |-> left != 0);
    moves_on: assert property (waited <= PATIENCE);
  end

  memory_answers: assume property (!write_ready |=> write_ready);
  writes_data: assert property (controllable_write |-> full);
  loses_nothing: assert property (controllable_read && full |-> written);
  write_holds: assert property (controllable_write && !write_ready |=> controllable_write && $stable(data));
endmodule
