#!/bin/sh
# package.sh FOLDER [nuget|tool|win-x64|osx-arm64|linux-arm64]...: makes those, or all, of the builds for other machines.
set -eu
[ $# -gt 0 ] || { sed -n 's/^# //p;2q' "$0" >&2; exit 2; }
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
work=$PWD/build/packages
quiet="--nologo --verbosity quiet --disable-build-servers"

publish() {
    dotnet msbuild native/publish.proj -nologo -verbosity:quiet -target:"$1" -p:Runtime="$target" -p:Prefix="$2" -p:Work="$work/$target"
}

for target in ${*:-nuget tool win-x64 osx-arm64 linux-arm64}; do
    case $target in
    nuget)
        dotnet pack src/GnlcpFast $quiet --artifacts-path "$work/nuget" --output "$out/nuget"
        ;;
    tool)
        dotnet pack src/GnlcpFast.Cli $quiet --artifacts-path "$work/tool" --output "$out/tool"
        ;;
    win-x64)
        scripts/install.sh lld gcc-mingw-w64-x86-64-win32
        publish "Library;Command" "$work/$target/prefix"
        install -D -t "$out/$target" "$work/$target"/prefix/bin/* "$work/$target/prefix/lib/gnlcp.lib" native/include/gnlcp.h
        ;;
    osx-arm64)
        # The library can be linked only against Apple's SDK.
        publish Command "$work/$target/prefix"
        install -D -t "$out/$target" "$work/$target/prefix/bin/gnlcp"
        ;;
    linux-arm64)
        [ "$(uname -m)" = aarch64 ] || scripts/install.sh gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        publish "Library;Command" "$out/$target"
        install -D -m 644 native/include/gnlcp.h "$out/$target/include/gnlcp.h"
        ;;
    *)
        echo "'$target' is not one of nuget, tool, win-x64, osx-arm64 and linux-arm64." >&2
        exit 2
        ;;
    esac
    cp LICENSE "$out/$target"
done
