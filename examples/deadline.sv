// Every request is granted within LIMIT cycles, and the server rests after each grant.
module deadline #(parameter int LIMIT = 3) (
  input logic clk, rst, req,
  input logic controllable_gnt
);
  wire gnt = controllable_gnt;

  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  property answered(request, reply, int cycles);
    request |-> ##[0:cycles] reply;
  endproperty

  held:  assume property (req && !gnt |=> req);
  asked: assert property (gnt |-> req);
  rests: assert property (gnt |=> !gnt[*3]);
  soon:  assert property (answered(req, gnt, LIMIT));
endmodule
