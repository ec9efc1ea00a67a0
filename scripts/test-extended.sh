#!/bin/sh
# test-extended.sh [widths|optional|packages|platforms|trixie]...: those parts, or all, of what `test.sh --all` adds. Run test.sh first.
set -eu
cd "$(dirname "$0")/.."
pytest="build/venv/bin/python -m pytest --numprocesses 2 -m"

for part in ${*:-widths optional packages platforms trixie}; do
    case $part in
    widths)
        echo "The solver's tests again, two lanes wide and then eight, with the AMPL solver library as an oracle."
        scripts/install.sh libamplsolver-dev
        tests="dotnet test tests/GnlcpFast.Tests --configuration Release --disable-build-servers"
        DOTNET_EnableAVX2=0 DOTNET_EnableAVX512=0 $tests --no-build
        $tests --artifacts-path artifacts/emulated -p:Emulate512=true
        ;;
    optional)
        scripts/install.sh libamplsolver-dev python3-matplotlib python3-numba python3-distributed python3-tqdm python3-torch python3-pandas
        $pytest optional
        ;;
    packages)
        scripts/install.sh git python3-build python3-matplotlib python3-numba
        $pytest packages
        ;;
    platforms)
        scripts/install.sh qemu-user wine wine64 lld llvm gcc-mingw-w64-x86-64-win32 gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        $pytest platforms
        ;;
    trixie)
        scripts/test-trixie.sh
        ;;
    *)
        sed -n 's/^# //p;2q' "$0" >&2
        exit 2
        ;;
    esac
done
