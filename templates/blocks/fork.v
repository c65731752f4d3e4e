// The fork cell of a double tree. Both subtrees see its data; only the one on the path is enabled.
// Combinational.
module {{ name }} (
  input  wire enable_i,
  input  wire branch_i,
  output wire left_enable_o,
  output wire right_enable_o
);
  assign left_enable_o = enable_i & ~branch_i;
  assign right_enable_o = enable_i & branch_i;
endmodule
