module async_low (input wire ck, input wire rst_n, input wire [0:1] req, input wire [2:1] controllable_gnt);
  reg [1:0] pending;
  always @(posedge ck or negedge rst_n)
    if (!rst_n) pending <= 0;
    else pending <= req & ~controllable_gnt;
  always @* begin
    exclusive : assert (controllable_gnt != 3);
    served : assert ((pending & ~controllable_gnt) == 0);
  end
endmodule
