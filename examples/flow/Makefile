# scanloom as one step of a Yosys flow: RTL, gates, scan, and synthesis of the test logic that scan added.
#
#   make -C examples/flow
#
# The default library is Debian's qflow-tech-osu018. The paths must hold no spaces.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))

TOP      ?= uart
RTL      ?= $(HERE)../uart/uart.v
LIB      ?= /usr/share/qflow/tech/osu018/osu018_stdcells.lib
BUILD    ?= $(HERE)out
SCAN     ?= --arch ring --scan-in 2 --scan-out 1
SCANLOOM ?= scanloom

MAP = synth -top $(TOP) -flatten; dfflibmap -liberty $(LIB); abc -liberty $(LIB); opt_clean -purge

.PHONY: all verify
.DELETE_ON_ERROR:

all: verify $(BUILD)/chip.v

$(BUILD)/gates.v: $(RTL) $(LIB)
	mkdir -p $(BUILD)
	yosys -q -p 'read_verilog $(RTL); $(MAP); write_verilog -noattr $@'

$(BUILD)/scan/report.json: $(BUILD)/gates.v
	$(SCANLOOM) insert $< --lib $(LIB) $(SCAN) -o $(@D)

verify: $(BUILD)/scan/report.json
	$(SCANLOOM) verify $(<D)

# The library's cells stay as they are, so the faults that the patterns were made for stay too.
$(BUILD)/chip.v: $(BUILD)/scan/report.json
	yosys -q -p 'read_verilog $(addprefix $(<D)/,$(shell cat $(<D)/files.f))' \
	    -p 'read_liberty -lib -overwrite $(LIB); $(MAP); write_verilog -noattr $@'
