"""The C library, as installed."""

import platform
import re
import shutil
from pathlib import Path

import pytest
from support import BUILD, ROOT, WARNINGS, run

SOURCES = ROOT / "tests" / "native"
CASES = [
    (name, case)
    for name in ("api", "guest", "models")
    for case in re.findall(r"CASE\((\w+)\)", (SOURCES / f"{name}.c").read_text())
]
CPU_FLAGS = Path("/proc/cpuinfo").read_text().split()
ANSWER = "outputs 3.000000 and 2.000000"
x86_only = pytest.mark.skipif(platform.machine() != "x86_64", reason="not x86-64")


@pytest.fixture(scope="module")
def programs(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    search = {"PKG_CONFIG_PATH": str(next(prefix.glob("lib*/pkgconfig")))}
    flags = run("pkg-config", "--cflags", "--libs", "gnlcp", env=search).stdout.split()
    for source in [*SOURCES.glob("*.c"), ROOT / "examples/c/market.c"]:
        linking = flags[:1] if source.stem == "unload" else flags
        target = folder / source.stem
        run("cc", "-O1", *WARNINGS, source, "-o", target, *linking, "-lm", "-pthread")
    return folder


@pytest.mark.parametrize("name, case", CASES)
def test_case_passes_and_prints_nothing(programs, name, case):
    limit = ["prlimit", "--as=2000000000"] if case == "little_memory" else []
    done = run(*limit, programs / name, case, cwd=ROOT / "tests/data/nl")
    assert done.stdout + done.stderr == ""


def test_survives_dlclose(programs, prefix):
    assert run(programs / "unload", next(prefix.glob("lib*/libgnlcp.so"))).stderr == ""


def test_any_function_may_be_the_first_call_and_get_nulls(programs, prefix):
    header = (prefix / "include/gnlcp.h").read_text()
    names = re.findall(r"^GNLCP_API .*?(gnlcp_\w+)\(", header, re.M)
    assert len(names) == 34
    for library in prefix.rglob("libgnlcp.so.1"):
        if {"x86-64-v3": "avx2", "x86-64-v4": "avx512vl"}.get(
            library.parent.name, "processor"
        ) in CPU_FLAGS:
            assert [
                run(programs / "unload", name, library).stderr for name in names
            ] == [""] * len(names)


@pytest.mark.parametrize("language, standard", [("c", "c99"), ("c++", "c++11")])
def test_header_is_strictly_valid(prefix, language, standard):
    flags = ["-x", language, f"-std={standard}", "-pedantic", *WARNINGS]
    assert run("cc", "-fsyntax-only", *flags, prefix / "include/gnlcp.h").stderr == ""


def test_windows_forwards_every_function():
    header = (ROOT / "native/include/gnlcp.h").read_text()
    forwarded = (ROOT / "src/GnlcpFast.Native/select.c").read_text()
    names = re.findall(r"^GNLCP_API .*?(gnlcp_\w+)\(", header, re.M)
    assert names and names == re.findall(r"^FORWARD.*?, (\w+)", forwarded, re.M)


def test_cpack_makes_an_archive(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    listing = run("tar", "-tf", *tmp_path.glob("gnlcp-*.tar.gz")).stdout
    assert all(name in listing for name in ("gnlcp.h", "v3/libgnlcp.so.1", "bin/gnlcp"))


def test_find_package_builds_a_program_that_needs_no_dotnet(prefix, tmp_path):
    shutil.copytree(ROOT / "examples/c", tmp_path / "source")
    run("cmake", "-S", "source", "-B", ".", f"-Dgnlcp_ROOT={prefix}", cwd=tmp_path)
    run("cmake", "--build", tmp_path)
    done = run("env", "-i", "LD_DEBUG=files", tmp_path / "market")
    assert ANSWER in done.stdout
    assert "dotnet" not in done.stderr.replace(str(tmp_path), "")


@x86_only
@pytest.mark.parametrize(
    "name, needs, masked",
    [
        ("AVX-512", "avx512vl", ""),
        ("AVX2", "avx2", "-AVX512F"),
        ("SSE2", "sse2", "-AVX2"),
    ],
)
def test_each_build_is_chosen_and_works(programs, name, needs, masked):
    if needs not in CPU_FLAGS:
        pytest.skip(f"this processor has no {name}")
    env = {"GLIBC_TUNABLES": f"glibc.cpu.hwcaps={masked}"}
    assert f"on {name}: {ANSWER}" in run(programs / "market", env=env).stdout
    for case in ("linear", "batches"):
        run(programs / "api", case, env=env)


@x86_only
def test_only_the_avx512_build_has_avx512_kernels(prefix):
    counts = {
        path.parent.name: len(
            re.findall("vfmadd.*zmm", run("objdump", "-d", path).stdout)
        )
        for path in prefix.rglob("libgnlcp.so.1")
    }
    assert counts.pop("x86-64-v4") > 50
    assert list(counts.values()) == [0, 0]


@x86_only
@pytest.mark.platforms
@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="qemu is not installed")
def test_runs_on_the_oldest_processor(programs, prefix):
    oldest = ["qemu-x86_64", "-cpu", "qemu64"]
    assert f"on SSE2: {ANSWER}" in run(*oldest, programs / "market").stdout
    run(*oldest, programs / "api", "linear")
    run(*oldest, prefix / "bin/gnlcp", ROOT / "tests/data/nl/obstacle20.nl")
