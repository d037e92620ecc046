// A divider that finds one bit of the quotient in each step. Control: the handshakes, and when
// to load, step and subtract. Reference: 5 lines.
module divider #(parameter int W = 2, localparam int CW = $clog2(W + 1)) (
    input logic controllable_in_ready, controllable_out_valid,
    input logic controllable_load, controllable_step, controllable_subtract,
    input logic clk, rst, in_valid, out_ready,
    input logic [W-1:0] dividend, divisor,
    output logic [W-1:0] quotient, remainder
);
  logic [W-1:0] by;
  logic [CW-1:0] left;
  logic busy;
  wire accepted = in_valid && controllable_in_ready, taken = controllable_out_valid && out_ready;
  wire [W:0] shifted = {remainder, quotient[W-1]};
  wire [W+1:0] difference = {1'b0, shifted} - (W + 2)'(by);
  wire borrow = difference[W+1];
  always_ff @(posedge clk) begin
    busy <= !rst && (accepted || busy && !taken);
    if (rst) {remainder, quotient, by, left} <= '0;
    else if (controllable_load) {remainder, quotient, by, left} <= {W'(0), dividend, divisor, CW'(W)};
    else if (controllable_step) begin
      remainder <= controllable_subtract ? difference[W-1:0] : shifted[W-1:0];
      quotient <= {quotient[W-2:0], controllable_subtract};
      left <= left - 1'b1;
    end
  end

  // Checker: the operands of the job in hand.
  logic [W-1:0] a, b;
  always_ff @(posedge clk) if (rst) {a, b} <= '0; else if (accepted) {a, b} <= {dividend, divisor};
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  right: assert property (controllable_out_valid && b != 0 |-> quotient == a / b && remainder == a % b);
  asked_for: assert property (controllable_out_valid |-> busy);
  one_job: assert property (accepted |-> !busy || taken);
  ready_when_idle: assert property (!busy |-> controllable_in_ready);
  stays: assert property (controllable_out_valid && !out_ready |=> controllable_out_valid);
  in_time: assert property (accepted |-> ##[1:W+2] controllable_out_valid);
endmodule
