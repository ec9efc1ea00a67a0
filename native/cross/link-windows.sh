#!/bin/sh
# Links a Windows DLL on Linux. NativeAOT calls it in place of Microsoft's linker, with a response file.
# MinGW's C runtime and stand_ins.c take the place of Microsoft's.
set -eu
response=${1#@}
folder=$(dirname "$response")
gcc=x86_64-w64-mingw32-gcc
found() { $gcc -print-file-name="$1"; }
$gcc -c -O2 -Wall -Wextra -Werror "$(dirname "$0")/stand_ins.c" -o "$folder/stand_ins.obj"
sed -E -e '/^"[a-z0-9_]+\.lib"/s/"(.*)\.lib"/lib\1.a/' -e '/DEFAULTLIB|NATVIS|SOURCELINK/d' "$response" >"$folder/lld.rsp"
exec lld-link -lldmingw -nodefaultlib -entry:DllMainCRTStartup "@$folder/lld.rsp" "$folder/stand_ins.obj" "$(found dllcrt2.o)" \
    -libpath:"$(dirname "$(found libkernel32.a)")" -alternatename:__image_base__=__ImageBase \
    libmingw32.a libucrt.a libmingwex.a "$(found libgcc.a)" "$(found libgcc_eh.a)" libuuid.a
