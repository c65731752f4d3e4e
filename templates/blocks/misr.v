// A multiple-input signature register. It moves on the rising edge of clk_i while scan_enable_i is high.
// A pulse of control_clk_i with scan_enable_i high clears and starts it if start_i is 1, and stops it if 0.
// Once started it compacts data_i. Once stopped it shifts the signature out, the lowest LANES bits first.
module {{ name }} #(
  parameter WIDTH = 32,
  // The terms of a primitive polynomial below x^WIDTH.
  parameter POLYNOMIAL = 32'h1,
  parameter LANES = 1
) (
  input  wire             clk_i,
  input  wire             control_clk_i,
  input  wire             scan_enable_i,
  input  wire             start_i,
  input  wire [WIDTH-1:0] data_i,
  output wire [LANES-1:0] signature_o
);
  reg             running_q;
  reg [WIDTH-1:0] state_q;

  // Free of glitches, since the other two inputs are steady around the pulse.
  wire             clear = control_clk_i & scan_enable_i & start_i;
  wire [WIDTH-1:0] feedback = {WIDTH{state_q[WIDTH-1]}} & POLYNOMIAL;
  wire [WIDTH-1:0] state_d = running_q ? (state_q << 1) ^ feedback ^ data_i : state_q >> LANES;

  always @(posedge control_clk_i) begin
    if (scan_enable_i) running_q <= start_i;
  end

  always @(posedge clk_i or posedge clear) begin
    if (clear) state_q <= {WIDTH{1'b0}};
    else if (scan_enable_i) state_q <= state_d;
  end

  assign signature_o = state_q[LANES-1:0];
endmodule
