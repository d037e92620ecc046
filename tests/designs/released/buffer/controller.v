// Note: rst must be high throughout the first clock cycle.
module controller (
  input wire clk,
  input wire rst,
  input wire offer,
  input wire stall,
  output wire controllable_push,
  output wire controllable_pop
);
  reg \level[0] ;
  reg \level[1] ;
  reg \level[2] ;
  reg refused;
  wire n9 = offer & ~rst;
  wire n10 = refused & offer;
  wire n11 = ~\level[2]  & ~\level[1] ;
  wire n12 = n11 & ~\level[0] ;
  wire n13 = ~n12 & ~stall;
  wire n14 = n10 & ~rst;
  wire n15 = n13 & ~rst;
  wire n16 = n14 & ~\level[0] ;
  wire n17 = ~n14 & \level[0] ;
  wire n18 = ~n17 & ~n16;
  wire n19 = ~n18 & n15;
  wire n20 = n18 & ~n15;
  wire n21 = ~n20 & ~n19;
  wire n22 = n21 & ~rst;
  wire n23 = ~n18 & ~n15;
  wire n24 = ~n23 & n21;
  wire n25 = n14 & \level[0] ;
  wire n26 = ~n25 & \level[1] ;
  wire n27 = n25 & ~\level[1] ;
  wire n28 = ~n27 & ~n26;
  wire n29 = n28 & n24;
  wire n30 = ~n28 & ~n24;
  wire n31 = ~n30 & ~n29;
  wire n32 = ~n31 & ~rst;
  wire n33 = n25 & \level[1] ;
  wire n34 = ~n33 & \level[2] ;
  wire n35 = n33 & ~\level[2] ;
  wire n36 = ~n35 & ~n34;
  wire n37 = n36 & n29;
  wire n38 = ~n36 & ~n29;
  wire n39 = ~n38 & ~n37;
  wire n40 = ~n39 & ~rst;
  wire n41 = ~n14 & n9;
  wire n42 = n41 & ~rst;
  assign controllable_push = n14;
  assign controllable_pop = n15;
  always @(posedge clk) \level[0]  <= n22;
  always @(posedge clk) \level[1]  <= n32;
  always @(posedge clk) \level[2]  <= n40;
  always @(posedge clk) refused <= n42;
endmodule
