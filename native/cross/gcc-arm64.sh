#!/bin/sh
# Links for Arm64. NativeAOT passes clang's --target, which gcc does not know.
for word; do
    shift
    case $word in --target=*) ;; *) set -- "$@" "$word" ;; esac
done
exec aarch64-linux-gnu-gcc "$@"
