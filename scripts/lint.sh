#!/bin/sh
# Runs the linters on all code. The C# analyzers run in every build, with warnings as errors.
set -eu
cd "$(dirname "$0")/.."
scripts/install.sh flake8 black mypy python3-dev python3-numpy python3-matplotlib libsiconos-numerics-dev libpetsc-real-dev libopenblas-dev libamplsolver-dev \
    libsuitesparse-dev libmumps-seq-dev libbullet-dev
python=${PYTHON:-/usr/bin/python3}
dotnet format --verify-no-changes
"$python" -m flake8 bindings benchmarks examples tests
"$python" -m black --check --quiet --diff bindings benchmarks examples tests
"$python" -m mypy bindings/python/gnlcp benchmarks/*.py benchmarks/*/__init__.py examples/python

# The C files for Windows are compiled with these warnings when they are cross-built.
headers="$(pkg-config --cflags petsc mpi openblas bullet-float64) -I/usr/include/siconos -I/usr/include/siconos/numerics
    -I/usr/include/suitesparse -I/usr/include/ampl-netlib-solvers -I$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')"
git ls-files --cached --others --exclude-standard '*.c' '*.cpp' ':!*_windows.c' ':!*/select.c' ':!native/cross' |
    xargs cc -fsyntax-only -Wall -Wextra -Werror -Inative/include $(echo $headers | sed 's/-I\//-isystem \//g')
