#!/bin/sh
# From Verilog to a controller, and ABC's proof of the closed loop.
# Needs cosynth, yosys and berkeley-abc on the PATH. Works in the folder given, or in a new one.
set -eu
work=${1:-$(mktemp -d)}
mkdir -p "$work"
cp "$(dirname "$0")"/crossing.v "$work"
cd "$work"

cosynth solve crossing.v --controller controller.v --closed-loop closed_loop.v --verify

yosys -q -p "read_verilog -formal crossing.v controller.v closed_loop.v; prep -top closed_loop
             flatten; async2sync; techmap; opt -fast; dffunmap; aigmap; opt_clean
             write_aiger -zinit closed_loop.aig"
berkeley-abc -c 'read closed_loop.aig; fold; orpos; pdr' | grep -o 'Property proved'
