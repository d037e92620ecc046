#!/bin/sh
# Verilog to AIGER, AIGER to a controller, and a proof of the closed loop.
# Needs yosys, berkeley-abc and cosynth on the PATH. Works in the folder given, or in a new one.
set -eu
work=${1:-$(mktemp -d)}
mkdir -p "$work"
cp "$(dirname "$0")"/*.v "$work"
cd "$work"
to_gates='flatten; async2sync; techmap; opt -fast; dffunmap; aigmap; opt_clean'

yosys -q -p "read_verilog -formal crossing.v; prep -top crossing; $to_gates
             write_aiger -ascii -symbols crossing.aag"

cosynth solve crossing.aag --controller controller.v --verify

yosys -q -p "read_verilog -formal crossing.v controller.v closed_loop.v; prep -top closed_loop
             $to_gates; write_aiger -zinit closed_loop.aig"
berkeley-abc -c 'read closed_loop.aig; fold; orpos; pdr' | grep -o 'Property proved'
