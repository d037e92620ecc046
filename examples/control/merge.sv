// Merges two streams of packets into one registered stream. Control: whose turn it is, and the
// handshakes. Reference: 4 lines.
module merge #(parameter int W = 2) (
    input logic controllable_a_ready, controllable_b_ready, controllable_select_b, controllable_load,
    input logic clk, rst, a_valid, a_last, b_valid, b_last, m_ready,
    input logic [W-1:0] a_data, b_data,
    output logic m_valid, m_last,
    output logic [W-1:0] m_data
);
  wire a_moves = a_valid && controllable_a_ready, b_moves = b_valid && controllable_b_ready;
  logic in_packet, was_b;
  always_ff @(posedge clk) begin
    if (controllable_load) {m_last, m_data} <= controllable_select_b ? {b_last, b_data} : {a_last, a_data};
    m_valid <= !rst && (controllable_load || m_valid && !m_ready);
    if (rst) {in_packet, was_b} <= '0;
    else if (a_moves || b_moves) {in_packet, was_b} <= {b_moves ? !b_last : !a_last, b_moves};
  end

  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  one_at_a_time: assert property (!(a_moves && b_moves));
  a_arrives: assert property (a_moves |=> m_valid && {m_last, m_data} == $past({a_last, a_data}));
  b_arrives: assert property (b_moves |=> m_valid && {m_last, m_data} == $past({b_last, b_data}));
  nothing_made_up: assert property (controllable_load |-> a_moves || b_moves);
  nothing_lost: assert property (m_valid && !m_ready |-> !controllable_load);
  whole_packets: assert property (in_packet |-> !(was_b ? a_moves : b_moves));
  fair: assert property (!in_packet && a_valid && b_valid |-> !(was_b ? b_moves : a_moves));
  no_bubble: assert property (
      m_ready && (in_packet ? (was_b ? b_valid : a_valid) : a_valid || b_valid) |-> a_moves || b_moves);
endmodule
