// The counter, and a tree of branch, fork and merge cells, both select path `first + cycle` or `first - cycle`.
module test;
  parameter LEVELS = 1;
  localparam PATHS = 1 << LEVELS;

  reg clk = 0, scan_enable = 1, reverse;
  reg [LEVELS-1:0] first, wanted;
  reg [PATHS-1:0] leaves;
  wire [LEVELS-1:0] path;
  // Node 2^l + p is at level l, on the paths whose lowest l bits are p.
  wire [2*PATHS-1:1] enable, carry, data;
  integer order, errors = 0;

  dut_scan_counter #(.LEVELS(LEVELS)) counter (
    .clk_i(clk), .scan_enable_i(scan_enable), .reverse_i(reverse), .first_i(first), .path_o(path)
  );

  assign {enable[1], carry[1]} = 2'b10;
  assign data[2*PATHS-1:PATHS] = leaves;
  genvar level, node;
  generate
    for (level = 0; level < LEVELS; level = level + 1) begin : g_level
      for (node = 1 << level; node < 2 << level; node = node + 1) begin : g_node
        localparam LEFT = node + (1 << level), RIGHT = node + (2 << level);
        wire branch;
        dut_scan_branch control (
          .clk_i(clk), .scan_enable_i(scan_enable), .enable_i(enable[node]), .reverse_i(reverse),
          .first_i(first[level]), .carry_i(carry[node]), .branch_o(branch), .left_carry_o(carry[LEFT]),
          .right_carry_o(carry[RIGHT])
        );
        dut_scan_fork split (
          .enable_i(enable[node]), .branch_i(branch), .left_enable_o(enable[LEFT]), .right_enable_o(enable[RIGHT])
        );
        dut_scan_merge merge (.branch_i(branch), .left_i(data[LEFT]), .right_i(data[RIGHT]), .data_o(data[node]));
      end
    end
  endgenerate

  initial begin
    for (order = 0; order < 2 * PATHS; order = order + 1) begin
      #1 scan_enable = 0;
      {reverse, first} = order;
      #1 scan_enable = 1;
      wanted = first;
      repeat (2 * PATHS + 1) begin
        leaves = $random;
        #1 if (path !== wanted || enable[2*PATHS-1:PATHS] !== 1 << wanted || data[1] !== leaves[wanted]) begin
          errors = errors + 1;
        end
        #1 clk = 1;
        #1 clk = 0;
        wanted = reverse ? wanted - 1 : wanted + 1;
      end
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
