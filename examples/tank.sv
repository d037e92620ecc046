// A pump fills a tank, and consumers draw from it while the outlet is open.
module tank #(parameter MUST_SERVE = 0) (
  input  logic clk, rst,
  input  logic demand,
  input  logic controllable_pump,
  input  logic controllable_outlet,
  output logic low  // a float switch
);
  logic [2:0] level;
  logic timetable;  // the designer's own idea: pump in every other cycle
  wire drawn = demand && controllable_outlet;
  assign low = level <= 2;

  always_ff @(posedge clk)
    if (rst) begin
      level <= 3;
      timetable <= 0;
    end else begin
      level <= level + controllable_pump - drawn;
      timetable <= !timetable;
    end

  always_comb if (!rst) begin
    never_dry: assert (level >= 1);
    never_full: assert (level <= 6);
    if (MUST_SERVE) serves: assert (controllable_outlet);
  end
endmodule
