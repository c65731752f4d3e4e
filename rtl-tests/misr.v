// The MISR clears when it starts, divides by its polynomial, holds in capture, and ignores unknowns once stopped.
module test;
  parameter WIDTH = 32, LANES = 1;
  parameter [WIDTH-1:0] POLYNOMIAL = 1;

  reg clk = 0, control_clk = 0, scan_enable = 1, start;
  reg [WIDTH-1:0] data;
  reg [WIDTH:0] remainder;
  wire [LANES-1:0] signature;
  integer errors = 0;

  dut_scan_misr #(.WIDTH(WIDTH), .POLYNOMIAL(POLYNOMIAL), .LANES(LANES)) dut (
    .clk_i(clk), .control_clk_i(control_clk), .scan_enable_i(scan_enable), .start_i(start), .data_i(data),
    .signature_o(signature)
  );

  task control(input enable, input level);
    begin
      {scan_enable, start} = {enable, level};
      #1 control_clk = 1;
      #1 control_clk = 0;
    end
  endtask

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    repeat (10) begin
      data = {WIDTH{1'bx}};
      control(1, 1);
      tick;
      control(1, 1);
      remainder = 0;
      repeat (200) begin
        // Loading the configuration register must not disturb it.
        if ($random % 8 == 0) control(0, $random);
        scan_enable = $random % 4 != 0;
        data = scan_enable ? {$random, $random} : {WIDTH{1'bx}};
        if (scan_enable) remainder = remainder << 1 ^ data;
        if (remainder[WIDTH]) remainder = remainder ^ {1'b1, POLYNOMIAL};
        tick;
      end
      control(1, 0);
      data = {WIDTH{1'bx}};
      repeat ((WIDTH + LANES - 1) / LANES) begin
        if (signature !== remainder[LANES-1:0]) errors = errors + 1;
        remainder = remainder >> LANES;
        tick;
      end
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
