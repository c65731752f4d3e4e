// Runs beside a result's testbench, and counts the scan flops that change in each cycle that shifts a pattern in
// and a response out. It prints the running sum, cycles and peak. The macros BENCH, FLOPS and NETS must be set.
module toggles;
  reg [`FLOPS-1:0] earlier, changed;
  integer index, count, sum = 0, cycles = 0, peak = 0;

  always @(posedge |(`BENCH.clock ^ `BENCH.IDLE)) begin
    if (`BENCH.kind == "shift" && `BENCH.loaded >= 0 && `BENCH.first >= 0) begin
      earlier = `NETS;
      #1 changed = earlier ^ `NETS;
      count = 0;
      for (index = 0; index < `FLOPS; index = index + 1) count = count + changed[index];
      sum = sum + count;
      cycles = cycles + 1;
      if (count > peak) peak = count;
      $display("toggles %0d %0d %0d", sum, cycles, peak);
    end
  end
endmodule
