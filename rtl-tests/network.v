// An XOR network (decompressor, phase shifter, spreader or compactor) multiplies its inputs by a matrix.
// With MASKED, unknown values on masked inputs must not get through.
module test;
  parameter INPUTS = 1, OUTPUTS = 1, MASKED = 0;
  parameter [OUTPUTS*INPUTS-1:0] MATRIX = 1;
  parameter [OUTPUTS-1:0] INVERTED = 0;

  reg [INPUTS-1:0] data, mask;
  wire [OUTPUTS-1:0] sums;
  integer index, errors = 0;

  generate
    if (MASKED) dut_scan_network dut (.mask_i(mask), .data_i(data), .data_o(sums));
    else dut_scan_network dut (.data_i(data), .data_o(sums));
  endgenerate

  initial begin
    repeat (50) begin
      for (index = 0; index < INPUTS; index = index + 1) begin
        mask[index] = MASKED && $random % 3 == 0;
        data[index] = mask[index] ? 1'bx : $random;
      end
      #1 for (index = 0; index < OUTPUTS; index = index + 1) begin
        if (sums[index] !== (^(data & ~mask & MATRIX[index*INPUTS+:INPUTS]) ^ INVERTED[index])) errors = errors + 1;
      end
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
