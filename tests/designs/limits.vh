`define MOST 3
