#!/bin/sh
# package.sh FOLDER [tool|win-x64|osx-arm64|linux-arm64]...: makes those, or all, of the builds for other machines.
set -eu
[ $# -gt 0 ] || { sed -n 's/^# //p;2q' "$0" >&2; exit 2; }
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
work=$PWD/build/packages
quiet="--nologo --verbosity quiet --disable-build-servers"

for target in ${*:-tool win-x64 osx-arm64 linux-arm64}; do
    case $target in
    tool)
        dotnet pack src/GnlcpFast.Cli $quiet --artifacts-path "$work/tool" --output "$out/tool"
        ;;
    win-x64 | osx-arm64)
        # NativeAOT cannot cross to another system, so these carry a trimmed runtime in their one file.
        dotnet publish src/GnlcpFast.Cli $quiet --artifacts-path "$work/$target" --output "$out/$target" --runtime "$target" --self-contained \
            -p:PublishAot=false -p:PublishSingleFile=true -p:PublishTrimmed=true -p:DebugType=none -p:PublishReferencesDocumentationFiles=false
        ;;
    linux-arm64)
        if [ "$(uname -m)" != aarch64 ]; then
            scripts/install.sh gcc-aarch64-linux-gnu libc6-dev-arm64-cross
            export CppCompilerAndLinker="$PWD/native/cross-gcc.sh" ObjCopyName=aarch64-linux-gnu-objcopy
        fi
        for product in library command; do
            GNLCP_TARGET="Linux aarch64" sh native/publish.sh $product "$out/$target" "$work/$target"
        done
        install -D -m 644 native/include/gnlcp.h "$out/$target/include/gnlcp.h"
        ;;
    *)
        echo "'$target' is not one of tool, win-x64, osx-arm64 and linux-arm64." >&2
        exit 2
        ;;
    esac
    cp LICENSE "$out/$target"
done
