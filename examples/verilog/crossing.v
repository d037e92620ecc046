// Lights for two crossing roads. The inputs named controllable_* are what cosynth will drive.
module crossing (
    input wire clk,
    input wire [1:0] car,
    input wire [1:0] controllable_green
);
  wire [1:0] green = controllable_green;
  reg [1:0] was_green = 0;
  reg [1:0] had_car = 0;
  reg [1:0] wait0 = 0;
  reg [1:0] wait1 = 0;

  always @(posedge clk) begin
    was_green <= green;
    had_car <= car;
    wait0 <= car[0] && !green[0] ? wait0 + 2'd1 : 2'd0;
    wait1 <= car[1] && !green[1] ? wait1 + 2'd1 : 2'd0;
  end

  always @* begin
    // Cars never arrive on both roads in the same step.
    assume ((car & ~had_car) != 2'b11);
    // Never both roads, and one step of all-red between them.
    assert (green != 2'b11);
    assert (!(green[0] && was_green[1]) && !(green[1] && was_green[0]));
    // No green for an empty road, and nobody waits four steps.
    assert ((green & ~car) == 0);
    assert (({wait1 == 2'd3, wait0 == 2'd3} & car & ~green) == 0);
  end
endmodule
