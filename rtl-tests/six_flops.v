// Table 1 of the double-tree paper. With b0 first in, Q0..Q5 hold b5,b3,b4,b1,b2,b0 if the left path goes first,
// and b5,b4,b3,b2,b1,b0 if the right one does. The chip numbers its flops subtree by subtree, the paper by rows.
module test;
  reg clk = 0, config_clk = 0, scan_enable = 1, scan_in;
  reg [5:0] b;
  wire [5:0] q;
  wire [0:5] rows = {q[0], q[1], q[3], q[2], q[4], q[5]};
  integer word, cycle, errors = 0;

  dut chip (
    .clk(clk), .q(q), .scan_en(scan_enable), .scan_config_clock(config_clk), .scan_in(scan_in), .scan_out()
  );

  task load(input rightmost_first);
    begin
      for (cycle = 0; cycle < 2; cycle = cycle + 1) begin
        #1 {scan_enable, scan_in} = {1'b0, cycle == 0 && rightmost_first};
        #1 config_clk = 1;
        #1 config_clk = 0;
      end
      for (cycle = 0; cycle < 6; cycle = cycle + 1) begin
        #1 {scan_enable, scan_in} = {1'b1, b[cycle]};
        #1 clk = 1;
        #1 clk = 0;
      end
    end
  endtask

  initial begin
    for (word = 0; word < 64; word = word + 1) begin
      b = word;
      load(0);
      if (rows !== {b[5], b[3], b[4], b[1], b[2], b[0]}) errors = errors + 1;
      load(1);
      if (rows !== {b[5], b[4], b[3], b[2], b[1], b[0]}) errors = errors + 1;
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
