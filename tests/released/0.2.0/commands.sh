#!/usr/bin/env bash
# How release 0.2.0 wrote the files of this folder, which are all synthetic.
# They stand for what users have stored: never write them again.
set -eu
tracers=(--redshift 0.57 --bias 2.1)
survey=(--density 5e-4 --volume 1e11)
bins=(--range 50:150 --bin-width 5)
lcdm=(--basis lcdm --redshift 0.57)

linpoint simulate "${tracers[@]}" "${survey[@]}" "${bins[@]}" --save-xi xi.txt --save-cov cov.txt
linpoint simulate "${tracers[@]}" "${survey[@]}" "${bins[@]}" --multipoles 0,2 --distortion 1.02 \
  --save-xi poles.txt --save-cov poles_cov.txt --json simulate.json
linpoint theory "${tracers[@]}" --cosmology planck18 --w0 -0.9 --multipoles 0,2,4 --range 80:100 \
  --json theory.json
linpoint compare xi.txt --cov cov.txt "${tracers[@]}" --basis lcdm --degrees 3:4 --json compare.json

# Powers of r as a table, and rectangular bins as weights.
awk 'BEGIN { for (r = 1; r < 200; r += 2) { t = (r - 90) / 30; print r, 1, t, t^2, t^3, t^4 } }' \
  >basis.txt
awk 'BEGIN { for (s = 50.5; s < 150; s++) {
  printf "%g", s; for (b = 0; b < 20; b++) printf " %d", int((s - 50) / 5) == b; print "" } }' \
  >weights.txt

# The whole result, and the same job in shards.
sharded() {
  linpoint "${@:2}" --json "$1.json"
  for i in 1 2; do linpoint "${@:2}" --shard $i/2 --json "$1.shard$i.json"; done
}
sharded fit_lcdm fit xi.txt --cov cov.txt "${lcdm[@]}" --mode-coupling 0.003:0.002 --samples 1e4
sharded fit_multipoles fit poles.txt --cov poles_cov.txt --multipoles 0,2 "${tracers[@]}" \
  --samples 1e4
sharded fit_own_basis fit xi.txt --cov cov.txt --smearing 8.3 --basis-file basis.txt \
  --bin-weights weights.txt --samples 1e4
sharded fit_calibrated fit xi.txt --cov cov.txt "${tracers[@]}" --calibrate --samples 1e4
sharded ensemble_multipoles ensemble --simulate 4 "${tracers[@]}" "${survey[@]}" --multipoles 0,2 \
  --samples 1000

# The whole result, and a checkpoint of the same job that was stopped on its way.
stopped() {
  linpoint "${@:2}" --json "$1.json"
  ! timeout --foreground -s INT 2 linpoint "${@:2}" --backend scalar --checkpoint "$1.checkpoint.json"
}
stopped long_fit_lcdm fit xi.txt --cov cov.txt "${lcdm[@]}" --samples 2e6
stopped long_ensemble_lcdm ensemble --simulate 20 "${tracers[@]}" "${survey[@]}" --basis lcdm \
  --samples 1e5
