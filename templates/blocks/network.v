// {{ purpose }} Combinational.
{%- if masked %}
// An input whose bit of mask_i is 1 is ignored, even if its value is unknown.
{%- endif %}
module {{ name }} (
{%- if masked %}
  input  wire [{{ inputs - 1 }}:0] mask_i,
{%- endif %}
  input  wire [{{ inputs - 1 }}:0] data_i,
  output wire [{{ sums.len() - 1 }}:0] data_o
);
{%- if masked %}
  wire [{{ inputs - 1 }}:0] passed = data_i & ~mask_i;
{% endif %}
{%- if !unused.is_empty() %}
  wire unused = {{ unused }};
{% endif %}
{%- for sum in sums %}
  assign data_o[{{ loop.index0 }}] = {{ sum }};
{%- endfor %}
endmodule
