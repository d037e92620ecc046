// No clock: one bus driver for several selects.
module decoder (input logic [3:0] select, controllable_drive);
  always_comb begin
    one_driver: assert ($onehot0(controllable_drive));
    selected_drives: assert ((select & ~controllable_drive) == 0);
  end
endmodule
