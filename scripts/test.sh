#!/bin/sh
# Runs every test, after installing and building what they need.
set -eu
cd "$(dirname "$0")/.."
scripts/install.sh python3-pytest python3-build python3-numba python3-distributed python3-tqdm python3-torch python3-pandas libamplsolver-dev qemu-user \
    wine wine64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross
scripts/build.sh
dotnet test --configuration Release --disable-build-servers --logger "console;verbosity=minimal"

echo "The solver's tests again, two lanes wide and then eight."
DOTNET_EnableAVX2=0 DOTNET_EnableAVX512=0 dotnet test tests/GnlcpFast.Tests --configuration Release --no-build
dotnet test tests/GnlcpFast.Tests --configuration Release --disable-build-servers --artifacts-path artifacts/emulated -p:Emulate512=true

build/venv/bin/python -m pytest
