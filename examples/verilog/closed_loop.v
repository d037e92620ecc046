// The specification with the synthesised controller plugged in.
module closed_loop (
    input wire clk,
    input wire [1:0] car
);
  wire [1:0] green;
  controller lights (.clk(clk), .car(car), .controllable_green(green));
  crossing roads (.clk(clk), .car(car), .controllable_green(green));
endmodule
