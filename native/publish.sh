#!/bin/sh
# Compiles the C# ahead of time, for CMake and for the Python wheel.
#   publish.sh library PREFIX WORK   writes PREFIX/lib/libgnlcp.so.1 and, on x86-64, its AVX2 and AVX-512 builds
#   publish.sh command PREFIX WORK   writes PREFIX/bin/gnlcp
# WORK takes the intermediate files, so the source tree may be read-only. GNLCP_TARGET, such as "Linux aarch64", is for cross builds.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
prefix=$2 work=$3
dotnet=${DOTNET:-dotnet}
command -v "$dotnet" >/dev/null || { echo "Building GnlcpFast needs the .NET 10 SDK: '$dotnet' was not found." >&2; exit 1; }
case ${GNLCP_TARGET:-$(uname -sm)} in
"Linux x86_64") runtime=linux-x64 levels="x86-64-v3 x86-64-v4" ;;
"Linux aarch64") runtime=linux-arm64 levels="" ;;
*) echo "The native build supports Linux on x86-64 and Arm64, not $(uname -sm)." >&2; exit 1 ;;
esac

# publish PROJECT INSTRUCTION_SET FILE TARGET
publish() {
    "$dotnet" publish "$root/src/$1" --nologo --verbosity quiet --configuration Release --runtime "$runtime" \
        --disable-build-servers --artifacts-path "$work/$1$2" --output "$work/$1$2/out" ${2:+"-p:IlcInstructionSet=$2"}
    install -D -m 755 "$work/$1$2/out/$3" "$4"
}

if [ "$1" = command ]; then
    # The baseline build hands over to the best of these that the processor can run.
    for level in $levels; do
        publish GnlcpFast.Cli "$level" gnlcp "$prefix/bin/gnlcp-$level"
    done
    publish GnlcpFast.Cli "" gnlcp "$prefix/bin/gnlcp"
    exit
fi

# The builds share a SONAME, and glibc loads the best one that the processor can run.
for level in $levels; do
    publish GnlcpFast.Native "$level" GnlcpFast.Native.so "$prefix/lib/glibc-hwcaps/$level/libgnlcp.so.1"
done
publish GnlcpFast.Native "" GnlcpFast.Native.so "$prefix/lib/libgnlcp.so.1"
ln -sf libgnlcp.so.1 "$prefix/lib/libgnlcp.so"
