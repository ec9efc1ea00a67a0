#!/bin/sh
# test.sh [--all]: tests the library, the C ABI, the command and the Python package, after installing and building what they need.
# With --all it goes on to optional packages, other systems under emulators, old releases, and today's Python in a chroot.
set -eu
cd "$(dirname "$0")/.."
case ${1:-} in
"" | --all) ;;
*) sed -n 's/^# //p;3q' "$0" >&2; exit 2 ;;
esac
echo "This installs, where they are missing, Debian's C compiler, CMake, and Python with NumPy, SciPy and pytest."
[ $# = 0 ] || echo "With --all it also installs several gigabytes: PyTorch, numba, Wine, qemu, cross compilers and a Debian trixie chroot."
scripts/install.sh python3-pytest python3-pytest-xdist
scripts/build.sh
dotnet test --configuration Release --disable-build-servers --logger "console;verbosity=minimal"
build/venv/bin/python -m pytest --numprocesses 2
[ $# = 0 ] || exec scripts/test-extended.sh
