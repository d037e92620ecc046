// Drives the controller with one request, and prints a line for each cycle.
module bench;
  reg clk = 0, rst = 1, req = 0;
  wire power, grant;
  integer cycle;

  controller under_test (
      .clk(clk),
      .rst(rst),
      .req(req),
      .controllable_power(power),
      .controllable_grant(grant)
  );

  initial
    for (cycle = 0; cycle < 8; cycle = cycle + 1) begin
      rst = cycle == 0;
      req = cycle >= 2 && cycle <= 5;
      #1 $display("cycle %0d: req=%b power=%b grant=%b", cycle, req, power, grant);
      #1 clk = 1;
      #1 clk = 0;
    end
endmodule
