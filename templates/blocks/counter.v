// The central path controller of a double tree. Bit l of path_o is the branch at level l, 0 for left.
// It is first_i while scan_enable_i is low, and then goes up by one on each rising edge, or down if reverse_i.
module {{ name }} #(
  parameter LEVELS = 1
) (
  input  wire              clk_i,
  input  wire              scan_enable_i,
  input  wire              reverse_i,
  input  wire [LEVELS-1:0] first_i,
  output wire [LEVELS-1:0] path_o
);
  // The bits in which the path differs from the first, so that the reset value is a constant.
  reg  [LEVELS-1:0] changed_q;
  wire [LEVELS-1:0] path_d = reverse_i ? path_o - 1'b1 : path_o + 1'b1;

  always @(posedge clk_i or negedge scan_enable_i) begin
    if (!scan_enable_i) changed_q <= {LEVELS{1'b0}};
    else changed_q <= path_d ^ first_i;
  end

  assign path_o = changed_q ^ first_i;
endmodule
