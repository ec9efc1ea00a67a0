"""The builds for other machines, as far as they can be run here."""

import os
import platform
import re
import shutil
import struct
import sysconfig

import pytest
from support import ROOT, WARNINGS, run

import gnlcp

pytestmark = pytest.mark.platforms

MODELS = ROOT / "tests/data/nl"
MINGW = "x86_64-w64-mingw32-gcc"


def package(folder, target):
    run(ROOT / "scripts/package.sh", folder, target)
    return folder / target


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    is_x86 = platform.machine() == "x86_64"
    return pytest.mark.skipif(missing or not is_x86, reason=f"needs x86-64, {programs}")


def test_the_tool_installs_outside_the_checkout(tmp_path):
    where = ["--tool-path", tmp_path / "tools", "--source", package(tmp_path, "tool")]
    run("dotnet", "tool", "install", "GnlcpFast.Tool", *where, cwd=tmp_path)
    env = {"DOTNET_ROOT": os.path.dirname(os.path.realpath(shutil.which("dotnet")))}
    assert "Solved" in run(tmp_path / "tools/gnlcp", MODELS / "nash", env=env).stdout


def cases_of(source):
    cases = re.findall(r"CASE\((\w+)\)", source.read_text())
    assert cases
    return cases


@needs("wine", "wineserver", "lld-link", MINGW)
def test_the_windows_command_and_library_under_wine(tmp_path):
    folder = package(tmp_path, "win-x64")
    env = {"WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}
    env["WINEDLLOVERRIDES"] = "mscoree=b;mshtml="

    def wine(program, *words, level="4", **options):
        limited = env | {"GNLCP_MAX_LEVEL": level}
        return run("wine", folder / program, *words, env=limited, **options)

    try:
        use_the_command(wine, shutil.copytree(MODELS, tmp_path / "my models"))
        use_the_library(wine, folder)
    finally:
        run("wineserver", "--wait", env=env)


def use_the_command(wine, models):
    (models / "billups.sol").write_text("stale")
    wine("gnlcp.exe", "Z:" + str(models / "billups").replace("/", "\\"), "-AMPL")
    lines = (models / "billups.sol").read_text().splitlines()
    assert lines[-1] == "objno 0 0"
    assert float(lines[-3]) == pytest.approx(1 + 1.01**0.5)
    done = wine("gnlcp.exe", "my models\\obstacle20.nl", cwd=models.parent)
    assert "Solved" in done.stdout
    assert "no such file" in wine("gnlcp.exe", "absent", code=2).stderr
    assert not list(models.glob(".gnlcp*"))


def use_the_library(wine, folder):
    tests = [ROOT / "tests/native/api.c", ROOT / "tests/native/models.c"]
    linking = [folder / "gnlcp.lib", "-static", "-lpthread"]
    for source in *tests, ROOT / "examples/c/market.c":
        program = folder / f"{source.stem}.exe"
        run(MINGW, *WARNINGS, f"-I{folder}", source, "-o", program, *linking)
    for source in tests:
        for case in cases_of(source):
            assert wine(f"{source.stem}.exe", case, cwd=MODELS).stderr == ""

    # Each level runs, as far as this processor allows; and so does gnlcp.dll alone.
    # Wine may hide AVX-512, so the cases above ran with that or with AVX2.
    names = ["SSE2", "AVX2", "AVX-512"]
    for level, name in zip("13", names[: names.index(gnlcp.instruction_set()) + 1]):
        assert f"on {name}: outputs 3.0" in wine("market.exe", level=level).stdout
        wine("api.exe", "linear", level=level)
    for build in folder.glob("gnlcp-x86-64-*.dll"):
        build.unlink()
    assert "on SSE2: outputs 3.0" in wine("market.exe").stdout


@needs(MINGW)
def test_the_extension_compiles_for_windows(tmp_path):
    """With this Python's headers, and the few settings of Windows that they need."""
    headers = shutil.copytree(sysconfig.get_path("include"), tmp_path / "include")
    sizes = dict(INT=4, LONG=4, LONG_LONG=8, VOID_P=8, SIZE_T=8, WCHAR_T=2)
    defines = [f"#define SIZEOF_{name} {size}" for name, size in sizes.items()]
    features = "MS_WINDOWS", "NT_THREADS", "Py_ENABLE_SHARED", "HAVE_DECLSPEC_DLL"
    defines += [f"#define {name} 1" for name in (*features, "HAVE_SSIZE_T")]
    (headers / "pyconfig.h").write_text("\n".join([*defines, "#include <stdio.h>\n"]))
    sources = sorted(ROOT.glob("bindings/python/extension/*.c"))
    flags = [*WARNINGS, "-std=c11", "-isystem", headers, f"-I{ROOT}/native/include"]
    run(MINGW, "-c", *flags, *sources, cwd=tmp_path)
    assert len(list(tmp_path.glob("*.o"))) == len(sources) > 5


def test_the_macos_build_is_an_arm64_program(tmp_path):
    header = (package(tmp_path, "osx-arm64") / "gnlcp").read_bytes()[:8]
    assert struct.unpack("<II", header) == (0xFEEDFACF, 0x0100000C)


@needs("qemu-aarch64", "aarch64-linux-gnu-gcc")
def test_the_arm64_library_and_command_under_qemu(tmp_path):
    prefix = package(tmp_path, "linux-arm64")
    qemu = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
    done = run(*qemu, prefix / "bin/gnlcp", MODELS / "obstacle20", "log=yes")
    assert "Solved" in done.stdout and "on NEON" in done.stderr
    source, program = ROOT / "tests/native/api.c", tmp_path / "api"
    flags = [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    linking = ["-lgnlcp", "-lm", "-pthread"]
    run("aarch64-linux-gnu-gcc", *WARNINGS, source, "-o", program, *flags, *linking)
    for case in cases_of(source):
        assert run(*qemu, program, case).stderr == ""
