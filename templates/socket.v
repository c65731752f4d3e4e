// The chip, with its pins numbered as in the packed binary that was exported with this file.
`define SOCKET_PINS {{ pins }}

module scanloom_socket (
    input  wire [{{ pins - 1 }}:0] drive_i,
    output wire [{{ pins - 1 }}:0] sense_o
);
  wire [{{ pins - 1 }}:0] pin;

  assign sense_o = pin;
{%- for index in driven %}
  assign pin[{{ index }}] = drive_i[{{ index }}];
{%- endfor %}

  {{ top }} u_chip (
{%- for (port, bits) in ports %}
      .{{ port }}({{ bits }}){% if !loop.last %},{% endif %}
{%- endfor %}
  );
endmodule
