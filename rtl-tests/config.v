// The configuration register keeps what was sent first in its lowest bits, and holds while scan-enable is high.
module test;
  parameter LANES = 1, CYCLES = 1;

  reg clk = 0, scan_enable = 0;
  reg [LANES-1:0] data;
  reg [LANES*CYCLES-1:0] wanted;
  wire [LANES*CYCLES-1:0] value;
  integer cycle, errors = 0;

  dut_scan_config #(.LANES(LANES), .CYCLES(CYCLES)) dut (
    .clk_i(clk), .scan_enable_i(scan_enable), .data_i(data), .value_o(value)
  );

  initial begin
    repeat (20) begin
      for (cycle = 0; cycle < CYCLES + 3; cycle = cycle + 1) begin
        scan_enable = cycle >= CYCLES;
        data = $random;
        if (!scan_enable) wanted[cycle*LANES+:LANES] = data;
        #1 clk = 1;
        #1 clk = 0;
      end
      if (value !== wanted) errors = errors + 1;
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
