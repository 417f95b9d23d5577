#!/usr/bin/env bash
# How release 0.1.0 (commit d689ad3) wrote the files of this folder, from its synthetic inputs.
# They stand for what users have stored: never write them again.
set -eu
data=(xi.txt --cov cov.txt)
tracers=(--redshift 0.57 --bias 2.1)
survey=(--density 3e-4 --volume 6e9)

linpoint theory "${tracers[@]}" "${survey[@]}" --range 80:100 --json theory.json
linpoint theory "${tracers[@]}" --power-spectrum pk.txt --unit Mpc --json theory_table.json
linpoint simulate "${tracers[@]}" "${survey[@]}" --range 52:132 --count 30 --seed 3 \
  --save-xi mocks.txt --json simulate.json
linpoint compare "${data[@]}" "${tracers[@]}" --degrees 3:4 --json compare.json
linpoint evidence levels.csv --data-column level --cov noise.txt --design tide.txt \
  --prior-width 1 --sizes 2:3 --json evidence.json
linpoint fit "${data[@]}" --basis polynomial --polynomial-correction --degree 4 --samples 1e4 \
  --precision double --draws stratified --json fit_polynomial.json
linpoint fit "${data[@]}" "${tracers[@]}" --degrees 3:5 --range-starts 60,70 --smearing-error 1 \
  --smearing-nodes 3 --data-omega-m 0.29 --robustness --samples 2e4 --json fit_averaged.json
linpoint fit xi.txt "${tracers[@]}" "${survey[@]}" --degree 5 --curves --samples 1e4 \
  --json fit_gaussian.json

# The whole result, and the same job in shards.
sharded() {
  linpoint "${@:2}" --json "$1.json"
  for i in 1 2; do linpoint "${@:2}" --shard $i/2 --json "$1.shard$i.json"; done
}
sharded fit fit "${data[@]}" --smearing 8.3 --degrees 3:6 --samples 2e4
sharded fit_built_in fit "${data[@]}" "${tracers[@]}" --calibrate --samples 2e4
sharded fit_table fit "${data[@]}" "${tracers[@]}" --power-spectrum pk.txt --calibrate --samples 2e4
sharded ensemble ensemble mocks.txt --smearing 8.3 --truth 92.5 --samples 1000
sharded ensemble_built_in ensemble --simulate 6 "${tracers[@]}" "${survey[@]}" --calibrate \
  --samples 1000

# The whole result, and a checkpoint of the same job that was stopped on its way.
stopped() {
  linpoint "${@:2}" --json "$1.json"
  ! timeout --foreground -s INT 1.5 linpoint "${@:2}" --backend scalar --checkpoint "$1.checkpoint.json"
}
stopped long_fit fit "${data[@]}" --smearing 8.3 --degree 5 --samples 4e6
stopped long_fit_built_in fit "${data[@]}" "${tracers[@]}" --degree 5 --samples 4e6
stopped long_ensemble_built_in ensemble --simulate 20 "${tracers[@]}" "${survey[@]}" --degree 5 \
  --samples 2e5

# One mock has an empty bin, outside the fit range.
awk '!/^#/ && !done { $2 = -1; done = 1 } 1' mocks.txt >holed_mocks.txt
stopped long_fit_mocks fit xi.txt --mocks holed_mocks.txt "${tracers[@]}" --degree 5 --samples 4e6
