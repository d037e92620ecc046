// The refill logic of a direct-mapped cache. We stall the core, ask memory and write the line.
module refill #(parameter int LINES = 16, TAG = 8, BEATS = 4) (
  input logic clk, rst,
  input logic lookup,
  input logic [$clog2(LINES)-1:0] index,
  input logic [TAG-1:0] tag,
  input logic beat,  // memory delivers one word
  input logic controllable_stall, controllable_request, controllable_commit
);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  logic [TAG-1:0] tags [LINES];
  logic [LINES-1:0] valid;
  logic busy;
  logic [$clog2(BEATS+1)-1:0] received;
  logic [4:0] stalled;
  wire miss = lookup && !(valid[index] && tags[index] == tag);
  always_ff @(posedge clk) begin
    if (controllable_commit) tags[index] <= tag;
    if (rst) valid <= 0;
    else if (controllable_commit) valid[index] <= 1;
    busy <= !rst && (controllable_request || busy && !controllable_commit);
    received <= rst || !busy || controllable_commit ? 0 : received + (beat && received < BEATS);
    stalled <= rst || !controllable_stall ? 0 : stalled + 1;
  end

  core_waits: assume property (controllable_stall && lookup |=> lookup && $stable(index) && $stable(tag));
  memory_streams: assume property (busy && !beat |=> beat);

  stalls_on_misses: assert property (controllable_stall == miss);
  asks_once: assert property (controllable_request |-> miss && !busy);
  commits_whole_lines: assert property (controllable_commit |-> busy && received == BEATS);
  is_prompt: assert property (stalled <= 2 * BEATS + 4);
endmodule
