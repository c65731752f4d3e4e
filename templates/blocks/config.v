// The configuration register: a shift register, LANES bits wide, on a clock of its own.
// It shifts on the rising edge while scan_enable_i is low. What is sent first ends in the lowest bits.
module {{ name }} #(
  parameter LANES = 1,
  parameter CYCLES = 1
) (
  input  wire                    clk_i,
  input  wire                    scan_enable_i,
  input  wire [LANES-1:0]        data_i,
  output wire [LANES*CYCLES-1:0] value_o
);
  localparam BITS = LANES * CYCLES;

  reg  [BITS-1:0] value_q;
  wire [BITS-1:0] value_d;

  generate
    if (CYCLES > 1) begin : g_shift
      assign value_d = {data_i, value_q[BITS-1:LANES]};
    end else begin : g_load
      assign value_d = data_i;
    end
  endgenerate

  always @(posedge clk_i) begin
    if (!scan_enable_i) value_q <= value_d;
  end

  assign value_o = value_q;
endmodule
