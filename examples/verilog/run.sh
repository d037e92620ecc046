#!/bin/sh
# From Verilog to a controller, and ABC's proof of the closed loop:
#   sh run.sh [FOLDER [DESIGN [FLAGS OF cosynth solve...]]]
# Needs cosynth, yosys and berkeley-abc on the PATH. Works in the folder given, or in a new one.
set -eu
work=${1:-$(mktemp -d)}
design=${2:-$(dirname "$0")/crossing.v}
shift $(($# < 2 ? $# : 2))
mkdir -p "$work"
cp "$design" "$work/design.sv"
cd "$work"

cosynth solve design.sv --controller controller.v --closed-loop closed_loop.v --verify "$@"

# Without `delete -output`, ABC would take the design's outputs for errors.
yosys -q -p "read_verilog -sv -formal design.sv controller.v closed_loop.v; prep -top closed_loop
             flatten; delete -output; memory_map; async2sync; techmap; setundef -undriven -anyseq
             opt -fast -keepdc; dffunmap; aigmap; setundef -anyseq; opt_clean
             write_aiger -zinit closed_loop.aig"
berkeley-abc -c 'read closed_loop.aig; fold; orpos; pdr' | grep -o 'Property proved'
