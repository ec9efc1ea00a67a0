"""The builds for other machines, as far as they can be run here."""

import os
import platform
import re
import shutil
import struct

import pytest
from support import ROOT, WARNINGS, run

MODELS = ROOT / "tests/data/nl"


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


@needs("wine", "wineserver")
def test_the_windows_build_under_wine(tmp_path):
    folder = shutil.copytree(MODELS, tmp_path / "my models")
    env = {"WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}
    env["WINEDLLOVERRIDES"] = "mscoree=b;mshtml="
    command = ["wine", package(tmp_path, "win-x64") / "gnlcp.exe"]
    stub = "Z:" + str(folder / "billups").replace("/", "\\")
    (folder / "billups.sol").write_text("stale")
    try:
        run(*command, stub, "-AMPL", env=env)
        lines = (folder / "billups.sol").read_text().splitlines()
        assert lines[-1] == "objno 0 0"
        assert float(lines[-3]) == pytest.approx(1 + 1.01**0.5)
        done = run(*command, "my models\\obstacle20.nl", env=env, cwd=tmp_path)
        assert "Solved" in done.stdout
        assert "no such file" in run(*command, "absent", env=env, code=2).stderr
    finally:
        run("wineserver", "--wait", env=env)
    assert not list(folder.glob(".gnlcp*"))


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
    cases = re.findall(r"CASE\((\w+)\)", source.read_text())
    assert cases and [run(*qemu, program, case).stderr for case in cases] == [""] * len(
        cases
    )
