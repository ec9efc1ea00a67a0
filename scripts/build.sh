#!/bin/sh
# Builds the library and the command into build/, and installs the Python package into build/venv.
set -eu
cd "$(dirname "$0")/.."
scripts/install.sh build-essential cmake pkg-config zlib1g-dev python3-dev python3-venv python3-setuptools python3-wheel \
    python3-numpy python3-scipy
cmake -S . -B build
cmake --build build --parallel 2

# The system's Python, because that is the one that sees the packages above.
[ -x build/venv/bin/pip ] || "${PYTHON:-/usr/bin/python3}" -m venv --system-site-packages build/venv
GNLCP_PREBUILT=$PWD/build build/venv/bin/pip install --quiet --no-index --no-build-isolation --no-deps --force-reinstall bindings/python
