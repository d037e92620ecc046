// Two banks of N words: one is filled while the other is drained. Control: the handshakes, and
// when each side moves to the other bank. Reference: 4 lines.
module pingpong #(parameter int AW = 1, W = 2, localparam int N = 2 ** AW) (
    input logic controllable_s_ready, controllable_m_valid,
    input logic controllable_write_swap, controllable_read_swap,
    input logic clk, rst, s_valid, m_ready,
    input logic [W-1:0] s_data,
    output logic [W-1:0] m_data
);
  logic [W-1:0] bank[2*N];
  logic [AW-1:0] write_at, read_at;
  logic write_bank, read_bank;
  logic [1:0] full;
  wire push = s_valid && controllable_s_ready, pop = controllable_m_valid && m_ready;
  wire write_last = write_at == AW'(N - 1), read_last = read_at == AW'(N - 1);
  assign m_data = bank[{read_bank, read_at}];
  always_ff @(posedge clk) begin
    if (push) bank[{write_bank, write_at}] <= s_data;
    write_at <= rst ? '0 : write_at + AW'(push);
    read_at <= rst ? '0 : read_at + AW'(pop);
    write_bank <= !rst && write_bank != controllable_write_swap;
    read_bank <= !rst && read_bank != controllable_read_swap;
    if (controllable_write_swap) full[write_bank] <= 1'b1;
    if (controllable_read_swap) full[read_bank] <= 1'b0;
    if (rst) full <= '0;
  end

  // Checker: the words that went in and came out, counted.
  logic [AW+1:0] sent, received;
  wire [AW+1:0] held = sent - received;
  always_ff @(posedge clk) begin
    sent <= rst ? '0 : sent + (AW + 2)'(push);
    received <= rst ? '0 : received + (AW + 2)'(pop);
  end
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  writes_in_order: assert property (push |-> {write_bank, write_at} == sent[AW:0]);
  reads_in_order: assert property (pop |-> {read_bank, read_at} == received[AW:0]);
  no_overwrite: assert property (push |-> held < 2 * N);
  whole_banks: assert property (controllable_m_valid |-> sent[AW+1:AW] != received[AW+1:AW]);
  offers: assert property (sent[AW+1:AW] != received[AW+1:AW] |-> controllable_m_valid);
  accepts: assert property (held <= N |-> controllable_s_ready);
endmodule
