// In every order, a double tree loads and unloads exactly as `predicted.hex` says. For each order that file has
// each flop's cycle of the load, and then for each cycle of the unload the flop that is seen.
//
// Each load sends one digit of the cycle's number, in base 3 with X as the third value, so that the loads of one
// order tell all cycles apart. Each also unloads the one before it, and so does the first under a new order.
module test;
  parameter FLOPS = 1, LEVELS = 0;
  localparam SETTING = LEVELS > 0 ? LEVELS + 1 : 0;

  reg clk = 0, config_clk = 0, scan_enable = 1, scan_in;
  reg [7:0] predicted[0:(2*FLOPS<<SETTING)-1];
  reg [FLOPS-1:0] sent, held;
  wire [FLOPS-1:0] q;
  wire scan_out;
  integer order, place, cycle, errors = 0;

  generate
    if (LEVELS > 0) begin : g_tree
      dut chip (
        .clk(clk), .q(q), .scan_en(scan_enable), .scan_config_clock(config_clk), .scan_in(scan_in),
        .scan_out(scan_out)
      );
    end else begin : g_chain
      dut chip (.clk(clk), .q(q), .scan_en(scan_enable), .scan_in(scan_in), .scan_out(scan_out));
    end
  endgenerate

  initial begin
    $readmemh("predicted.hex", predicted);
    for (order = 0; order < 1 << SETTING; order = order + 1) begin
      for (cycle = 0; cycle < SETTING; cycle = cycle + 1) begin
        #1 {scan_enable, scan_in} = {1'b0, order[cycle]};
        #1 config_clk = 1;
        #1 config_clk = 0;
      end
      for (place = 1; place <= FLOPS; place = 3 * place) begin
        #1 scan_enable = 0;
        held = q;
        for (cycle = 0; cycle < FLOPS; cycle = cycle + 1) begin
          sent[cycle] = 3'bx10 >> (cycle / place % 3);
          #1 {scan_enable, scan_in} = {1'b1, sent[cycle]};
          #1 if (scan_out !== held[predicted[(2*order+1)*FLOPS+cycle]]) errors = errors + 1;
          clk = 1;
          #1 clk = 0;
        end
        for (cycle = 0; cycle < FLOPS; cycle = cycle + 1) begin
          if (q[cycle] !== sent[predicted[2*order*FLOPS+cycle]]) errors = errors + 1;
        end
      end
    end
    $display("%0s", errors == 0 ? "PASS" : "FAIL");
  end
endmodule
