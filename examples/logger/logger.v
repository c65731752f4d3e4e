// A data logger with most of what breaks scan: two clocks, a falling-edge register, a divider, a clock gate,
// a synchronised reset, a latch and a RAM macro.
//
// A sensor sends bytes on a clock of its own, the top bit first. The logger stores each in the RAM, and keeps
// their sum, their peak above a threshold, and the time of the last one.
`default_nettype none

module logger (
    input  wire       clk_i,
    input  wire       rst_ni,
    input  wire       sensor_clk_i,
    input  wire       sensor_data_i,
    input  wire       threshold_open_i,
    input  wire [3:0] threshold_i,
    input  wire [1:0] select_i,
    input  wire [3:0] addr_i,
    output reg  [7:0] data_o,
    output wire       alarm_o
);
  // The reset starts at once, and ends on a clock edge.
  reg [1:0] reset_sync_q;
  wire rst_n = reset_sync_q[1];
  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) reset_sync_q <= 2'b00;
    else reset_sync_q <= {reset_sync_q[0], 1'b1};
  end

  // The sensor's data is steady at its clock's falling edge.
  reg bit_q;
  always @(negedge sensor_clk_i) bit_q <= sensor_data_i;

  reg [6:0] shift_q;
  reg [7:0] byte_q;
  reg [2:0] count_q;
  reg toggle_q;
  always @(posedge sensor_clk_i) begin
    shift_q <= {shift_q[5:0], bit_q};
    if (count_q == 3'd7) byte_q <= {shift_q, bit_q};
  end
  always @(posedge sensor_clk_i or negedge rst_ni) begin
    if (!rst_ni) {count_q, toggle_q} <= 4'd0;
    else {count_q, toggle_q} <= {count_q + 3'd1, toggle_q ^ (count_q == 3'd7)};
  end

  // Each change of toggle_q announces a byte.
  reg [2:0] toggle_sync_q;
  reg [3:0] slot_q;
  reg half_q;
  wire arrived = toggle_sync_q[2] != toggle_sync_q[1];
  always @(posedge clk_i or negedge rst_n) begin
    if (!rst_n) {toggle_sync_q, slot_q, half_q} <= 8'd0;
    else {toggle_sync_q, slot_q, half_q} <= {toggle_sync_q[1:0], toggle_q, slot_q + {3'd0, arrived}, !half_q};
  end

  // Time runs on the divided clock.
  reg [7:0] time_q;
  always @(posedge half_q or negedge rst_n) begin
    if (!rst_n) time_q <= 8'd0;
    else time_q <= time_q + 8'd1;
  end

  reg [3:0] threshold_q;
  always @* if (threshold_open_i) threshold_q = threshold_i;

  // The statistics get a clock edge only when a byte arrives.
  reg stats_enable_q;
  always @* if (!clk_i) stats_enable_q = arrived;
  wire stats_clk = clk_i & stats_enable_q;

  reg [7:0] sum_q, peak_q, stamp_q;
  always @(posedge stats_clk or negedge rst_n) begin
    if (!rst_n) {sum_q, peak_q, stamp_q} <= 24'd0;
    else {sum_q, peak_q, stamp_q} <= {sum_q + byte_q, byte_q > peak_q ? byte_q : peak_q, time_q};
  end
  assign alarm_o = peak_q[7:4] > threshold_q;

  wire [7:0] stored;
  logger_ram ram (
      .clk_i(clk_i), .write_i(arrived), .addr_i(arrived ? slot_q : addr_i), .data_i(byte_q), .data_o(stored)
  );

  always @* begin
    case (select_i)
      2'd0: data_o = stored;
      2'd1: data_o = sum_q;
      2'd2: data_o = peak_q;
      default: data_o = stamp_q;
    endcase
  end
endmodule

// A 16-byte RAM macro, of which only the pins are known.
(* blackbox *)
module logger_ram (
    input  wire       clk_i,
    input  wire       write_i,
    input  wire [3:0] addr_i,
    input  wire [7:0] data_i,
    output wire [7:0] data_o
);
endmodule

`default_nettype wire
