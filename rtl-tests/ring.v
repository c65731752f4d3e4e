// The ring starts each load at zero and takes every pin. A small one is also run through its whole period.
module test;
  parameter STAGES = 8, PINS = 1;
  parameter [STAGES-1:0] POLYNOMIAL = 1;
  parameter [PINS*STAGES-1:0] INJECTORS = 1;

  reg clk = 0, scan_enable = 1;
  reg [PINS-1:0] data;
  reg [STAGES:0] wanted;
  wire [STAGES-1:0] next;
  integer pin, period, errors = 0;

  dut_scan_ring dut (.clk_i(clk), .scan_enable_i(scan_enable), .data_i(data), .next_o(next));

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    repeat (5) begin
      #1 scan_enable = 0;
      #1 scan_enable = 1;
      wanted = 0;
      repeat (3 * STAGES) begin
        data = $random;
        wanted = wanted << 1;
        if (wanted[STAGES]) wanted = wanted ^ {1'b1, POLYNOMIAL};
        for (pin = 0; pin < PINS; pin = pin + 1) if (data[pin]) wanted = wanted ^ INJECTORS[pin*STAGES+:STAGES];
        #1 if (next !== wanted[STAGES-1:0]) errors = errors + 1;
        tick;
      end
    end
    if (STAGES <= 12) begin
      data = 0;
      #1 wanted = next;
      tick;
      for (period = 1; next !== wanted[STAGES-1:0] && period < 5000; period = period + 1) tick;
      if (period != (1 << STAGES) - 1) errors = errors + 1;
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
