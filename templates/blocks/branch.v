// The distributed path controller of a double tree: a flop that toggles on each rising edge at which the path
// passes its node. It belongs beside the merge cell, so that enables run from the sink up, against the data.
//
// It starts where a central counter would be at its first visit: at this level's bit of the first path, or at
// the other branch if the counter has by then carried into this level, which carry_i tells.
module {{ name }} (
  input  wire clk_i,
  input  wire scan_enable_i,
  input  wire enable_i,
  input  wire reverse_i,
  input  wire first_i,
  input  wire carry_i,
  output wire branch_o,
  output wire left_carry_o,
  output wire right_carry_o
);
  reg toggled_q;

  always @(posedge clk_i or negedge scan_enable_i) begin
    if (!scan_enable_i) toggled_q <= 1'b0;
    else toggled_q <= toggled_q ^ enable_i;
  end

  assign branch_o = toggled_q ^ first_i ^ carry_i;
  assign left_carry_o = first_i ? ~reverse_i : carry_i;
  assign right_carry_o = first_i ? carry_i : reverse_i;
endmodule
