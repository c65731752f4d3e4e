// The merge cell of a double tree: it takes the data of the subtree on the path. Combinational.
module {{ name }} (
  input  wire branch_i,
  input  wire left_i,
  input  wire right_i,
  output wire data_o
);
  assign data_o = branch_i ? right_i : left_i;
endmodule
