// The scan test hardware of the design. Written by scanloom; synthesizable Verilog-2005.
`default_nettype none

// verilator lint_save
// verilator lint_off DECLFILENAME
{%- for module in modules %}

{{ module }}
{%- endfor %}

// verilator lint_restore
`default_nettype wire

