// A buffer between a producer and a consumer that may stall. cosynth drives push and pop.
module buffer #(
    parameter CAPACITY = 1
) (
    input wire clk,
    input wire rst,
    input wire offer,
    input wire stall,
    input wire controllable_push,
    input wire controllable_pop
);
  reg [2:0] level;
  reg [1:0] refused;
  reg [1:0] stalled;

  always @(posedge clk) begin
    level <= rst ? 0 : level + controllable_push - controllable_pop;
    refused <= !rst && offer && !controllable_push ? refused + 1 : 0;
    stalled <= !rst && stall ? stalled + 1 : 0;
  end

  always @*
    if (!rst) begin
      short_stalls : assume (!(stall && stalled == 2));
      no_overflow : assert (level <= CAPACITY);
      no_underflow : assert (level != 0 || !controllable_pop);
      no_pop_in_stall : assert (!(stall && controllable_pop));
      only_when_offered : assert (offer || !controllable_push);
      prompt : assert (refused < 3);
    end
endmodule
