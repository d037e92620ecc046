// A walk on an 8 by 8 grid, with a cliff along the bottom row and a pit in the middle.
// The actions are 0 stay, 1 up, 2 down, 3 left and 4 right. A slip then pushes one cell down.
module cliff (input clk, input slip, input [2:0] controllable_action);
  reg [2:0] x = 0, y = 3;
  wire [2:0] action = controllable_action;
  wire [2:0] next_x = action == 3 && x != 0 ? x - 1 : action == 4 && x != 7 ? x + 1 : x;
  wire [2:0] walked = action == 1 && y != 7 ? y + 1 : action == 2 && y != 0 ? y - 1 : y;

  always @(posedge clk) begin
    x <= next_x;
    y <= slip && walked != 0 ? walked - 1 : walked;
  end

  always @* begin
    legal: assert (action <= 4);
    no_fall: assert (!(y == 0 && x > 0 && x < 7) && !(x == 4 && y == 4));
  end
endmodule
