#!/bin/sh
# Builds the Python package in a Debian trixie chroot, with Python 3.13, NumPy 2 and PyTorch 2, and tests it there.
# The chroot is made once, from the mirror that apt uses here. It takes about ten minutes and 3 GB. Run build.sh first.
set -eu
cd "$(dirname "$0")/.."
root=$PWD/build/trixie
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
if [ ! -e "$root/.ready" ]; then
    scripts/install.sh debootstrap debian-archive-keyring
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    $sudo debootstrap --variant=minbase trixie "$root" $mirror >/dev/null
    $sudo chroot "$root" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends gcc libc6-dev python3-dev \
        python3-pip python3-setuptools python3-numpy python3-scipy python3-matplotlib python3-numba python3-pandas python3-torch \
        python3-tqdm python3-pytest >/dev/null
    $sudo touch "$root/.ready"
fi

$sudo rm -rf "$root/gnlcp"
$sudo mkdir "$root/gnlcp"
{ git ls-files --cached --others --exclude-standard; printf '%s\n' build/lib build/bin; } | tar -c -T - | $sudo tar -x -C "$root/gnlcp"

# Without /proc, Dask cannot run and the loader cannot expand $ORIGIN, so it is told the library's folder.
# A deprecated field of the package is an error.
$sudo chroot "$root" env GNLCP_PREBUILT=/gnlcp/build PYTHONPATH=/gnlcp/site LD_LIBRARY_PATH=/gnlcp/site/gnlcp/lib sh -ec '
    cd /gnlcp
    pip install --verbose --root-user-action ignore --no-index --no-build-isolation --no-deps --target site bindings/python >pip.log 2>&1
    if grep -A8 DeprecationWarning pip.log; then exit 1; fi
    cd tests/python
    python3 -m pytest -m "not packages and not platforms" -k "not dask" test_batch.py test_diagnose.py test_equations.py \
        test_faithful.py test_hosts.py test_models.py test_newton.py test_search.py test_sensitivity.py test_solve.py test_sparse.py test_trace.py'
