// A UART with a 16-byte FIFO each way: 8 data bits, no parity, one stop bit.
//
// One clock and a synchronous reset. A bus access takes one cycle.
//
//   address  write                       read
//   0        a byte to send              the oldest byte received
//   1        clears the error flags      {framing, overrun, sending, tx_full, rx_empty}
//   2, 3     the divisor, low and high   the same; a bit lasts divisor + 1 cycles
`default_nettype none

module uart (
    input  wire       clk_i,
    input  wire       rst_i,
    input  wire [1:0] addr_i,
    input  wire       write_i,
    input  wire       read_i,
    input  wire [7:0] data_i,
    output reg  [7:0] data_o,
    output wire       irq_o,
    input  wire       rx_i,
    output wire       tx_o
);
  reg [15:0] divisor_q;
  reg overrun_q, framing_q;
  wire [7:0] tx_byte, rx_byte, rx_oldest;
  wire tx_empty, tx_full, tx_busy, rx_empty, rx_full, rx_done, rx_stop;

  uart_fifo tx_fifo (
      .clk_i(clk_i), .rst_i(rst_i), .push_i(write_i && addr_i == 2'd0), .data_i(data_i),
      .pop_i(!tx_busy), .data_o(tx_byte), .empty_o(tx_empty), .full_o(tx_full)
  );
  uart_tx tx (
      .clk_i(clk_i), .rst_i(rst_i), .divisor_i(divisor_q), .start_i(!tx_empty), .data_i(tx_byte),
      .busy_o(tx_busy), .line_o(tx_o)
  );
  uart_rx rx (
      .clk_i(clk_i), .rst_i(rst_i), .divisor_i(divisor_q), .line_i(rx_i), .done_o(rx_done),
      .stop_o(rx_stop), .data_o(rx_byte)
  );
  uart_fifo rx_fifo (
      .clk_i(clk_i), .rst_i(rst_i), .push_i(rx_done && rx_stop), .data_i(rx_byte),
      .pop_i(read_i && addr_i == 2'd0), .data_o(rx_oldest), .empty_o(rx_empty), .full_o(rx_full)
  );

  always @(posedge clk_i) begin
    if (write_i && addr_i == 2'd2) divisor_q[7:0] <= data_i;
    if (write_i && addr_i == 2'd3) divisor_q[15:8] <= data_i;
    if (rst_i || write_i && addr_i == 2'd1) {overrun_q, framing_q} <= 2'b00;
    else if (rx_done) {overrun_q, framing_q} <= {overrun_q | rx_full, framing_q | !rx_stop};
    if (rst_i) divisor_q <= 16'd15;
  end

  always @* begin
    case (addr_i)
      2'd0: data_o = rx_oldest;
      2'd1: data_o = {3'b000, framing_q, overrun_q, tx_busy, tx_full, rx_empty};
      2'd2: data_o = divisor_q[7:0];
      default: data_o = divisor_q[15:8];
    endcase
  end

  assign irq_o = !rx_empty || overrun_q || framing_q;
endmodule

// A push to a full FIFO, or a pop from an empty one, does nothing.
module uart_fifo (
    input  wire       clk_i,
    input  wire       rst_i,
    input  wire       push_i,
    input  wire [7:0] data_i,
    input  wire       pop_i,
    output wire [7:0] data_o,
    output wire       empty_o,
    output wire       full_o
);
  (* mem2reg *) reg [7:0] slot_q[0:15];
  reg [4:0] head_q, tail_q;

  assign data_o  = slot_q[head_q[3:0]];
  assign empty_o = head_q == tail_q;
  assign full_o  = head_q == (tail_q ^ 5'd16);

  always @(posedge clk_i) begin
    if (push_i && !full_o) begin
      slot_q[tail_q[3:0]] <= data_i;
      tail_q <= tail_q + 5'd1;
    end
    if (pop_i && !empty_o) head_q <= head_q + 5'd1;
    if (rst_i) {head_q, tail_q} <= 10'd0;
  end
endmodule

// Takes a byte in a cycle in which start_i is 1 and busy_o is 0.
module uart_tx (
    input  wire        clk_i,
    input  wire        rst_i,
    input  wire [15:0] divisor_i,
    input  wire        start_i,
    input  wire [ 7:0] data_i,
    output wire        busy_o,
    output wire        line_o
);
  reg [15:0] timer_q;
  reg [ 8:0] frame_q;
  reg [ 3:0] left_q;

  assign busy_o = left_q != 4'd0;
  assign line_o = frame_q[0];

  always @(posedge clk_i) begin
    timer_q <= busy_o && timer_q != 16'd0 ? timer_q - 16'd1 : divisor_i;
    if (rst_i) {frame_q, left_q} <= {9'h1ff, 4'd0};
    else if (!busy_o && start_i) {frame_q, left_q} <= {data_i, 1'b0, 4'd10};
    else if (busy_o && timer_q == 16'd0) {frame_q, left_q} <= {1'b1, frame_q[8:1], left_q - 4'd1};
  end
endmodule

// Samples each bit in its middle. done_o is 1 for a cycle, in which stop_o is the stop bit.
module uart_rx (
    input  wire        clk_i,
    input  wire        rst_i,
    input  wire [15:0] divisor_i,
    input  wire        line_i,
    output wire        done_o,
    output wire        stop_o,
    output wire [ 7:0] data_o
);
  reg [15:0] timer_q;
  reg [ 7:0] data_q;
  reg [ 3:0] left_q;
  reg [ 1:0] sync_q;
  wire idle = left_q == 4'd0;
  wire sample = !idle && timer_q == 16'd0;

  assign done_o = sample && left_q == 4'd1;
  assign stop_o = sync_q[1];
  assign data_o = data_q;

  always @(posedge clk_i) begin
    sync_q  <= {sync_q[0], line_i};
    timer_q <= idle ? divisor_i >> 1 : sample ? divisor_i : timer_q - 16'd1;
    if (sample) data_q <= {sync_q[1], data_q[7:1]};
    if (rst_i) left_q <= 4'd0;
    else if (idle && !sync_q[1]) left_q <= 4'd10;
    else if (sample) left_q <= left_q - 4'd1;
  end
endmodule

`default_nettype wire
