// A linear-feedback register that takes data_i on every rising edge, and is zero while scan_enable_i is low.
// next_o is the state that it is about to take, so a cycle's data reaches the chains in that same cycle.
module {{ name }} (
  input  wire clk_i,
  input  wire scan_enable_i,
  input  wire [{{ injectors.len() - 1 }}:0] data_i,
  output wire [{{ stages - 1 }}:0] next_o
);
  localparam STAGES = {{ stages }};
  // {{ polynomial_text }}, which is primitive.
  localparam [{{ stages - 1 }}:0] POLYNOMIAL = {{ polynomial }};
  // The stages that each pin is added to.
{%- for injector in injectors %}
  localparam [{{ stages - 1 }}:0] INJECTOR_{{ loop.index0 }} = {{ injector }};
{%- endfor %}

  reg [STAGES-1:0] state_q;

  assign next_o = (state_q << 1)
    ^ ({STAGES{state_q[STAGES-1]}} & POLYNOMIAL)
{%- for _ in injectors %}
    ^ ({STAGES{data_i[{{ loop.index0 }}]}} & INJECTOR_{{ loop.index0 }})
{%- endfor %};

  always @(posedge clk_i or negedge scan_enable_i) begin
    if (!scan_enable_i) state_q <= {STAGES{1'b0}};
    else state_q <= next_o;
  end
endmodule
