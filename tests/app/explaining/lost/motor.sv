// Lost twice over: the buttons may clash, and the fan must rest however hot it is.
module motor (input logic clk, rst, up, down, heat, controllable_raise, controllable_lower,
              controllable_fan);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  one_way: assert property (!(controllable_raise && controllable_lower));
  goes_up: assert property (up |-> controllable_raise);
  goes_down: assert property (down |-> controllable_lower);
  cools: assert property (heat |-> controllable_fan);
  fan_rests: assert property (controllable_fan [*3] |=> !controllable_fan);
endmodule
