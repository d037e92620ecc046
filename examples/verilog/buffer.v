// A buffer between a producer and a consumer that may stall. cosynth drives push and pop.
module buffer #(
    parameter CAPACITY = 2
) (
    input wire clk,
    input wire rst,
    input wire offer,
    input wire stall,
    input wire controllable_push,
    input wire controllable_pop
);
  reg [2:0] level;
  reg refused;
  reg [2:0] backlog;  // stalls that the consumer has not yet made up for

  always @(posedge clk) begin
    level <= rst ? 0 : level + controllable_push - controllable_pop;
    refused <= !rst && offer && !controllable_push;
    backlog <= rst ? 0 : stall ? backlog + 1 : backlog - (backlog != 0);
  end

  always @*
    if (!rst) begin
      catches_up : assume (!stall || backlog < 6);
      no_overflow : assert (level <= CAPACITY);
      no_underflow : assert (level != 0 || !controllable_pop);
      no_pop_in_stall : assert (!(stall && controllable_pop));
      only_when_offered : assert (offer || !controllable_push);
      never_refused_twice : assert (!(refused && offer && !controllable_push));
    end
endmodule
