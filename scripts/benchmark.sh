#!/bin/sh
# benchmark.sh [NAME...]: installs the peers, builds everything, and prints the tables of docs/benchmarks.md.
set -eu
cd "$(dirname "$0")/.."
scripts/install.sh libsiconos-numerics-dev libpetsc-real-dev libopenblas-dev libamplsolver-dev \
    libsuitesparse-dev libmumps-seq-dev libbullet-dev python3-matplotlib python3-petsc4py-real >&2
scripts/build.sh >&2
OPENBLAS_NUM_THREADS=1 build/venv/bin/python benchmarks/run.py "$@"
