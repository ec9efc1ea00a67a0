"""The code in the docs runs and prints what it says, and their links lead somewhere."""

import os
import re
import shutil
import sys

import pytest
from support import ROOT, WARNINGS, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)


def code(page, language):
    return "\n".join(blocks(page, language))


def pages_with(language):
    def marks(page):
        is_optional = re.search("numba|torch|distributed", code(page, language))
        return [pytest.mark.optional] if is_optional else []

    pages = [page for page in PAGES if blocks(page, language)]
    cases = [pytest.param(page, id=page.name, marks=marks(page)) for page in pages]
    return pytest.mark.parametrize("page", cases)


def check(source, done):
    assert done.stderr == ""
    for promised in re.findall(r"prints: (.*?)(?: \*/)?$", source, re.M):
        assert promised + "\n" in done.stdout


@pytest.fixture
def installed(prefix):
    """The environment of someone who has installed the library and the command."""
    return {
        "PATH": f"{prefix}/bin:{os.environ['PATH']}",
        "PKG_CONFIG_PATH": str(next(prefix.glob("lib*/pkgconfig"))),
    }


@pages_with("python")
def test_python_blocks(page, installed, tmp_path):
    source = code(page, "python")
    if "import pyomo" in source:
        pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")
    check(source, run(sys.executable, "-c", source, cwd=tmp_path, env=installed))


@pages_with("csharp")
def test_csharp_blocks(page, tmp_path):
    source, file = code(page, "csharp"), tmp_path / "page.cs"
    file.write_text(f"#:project {ROOT}/src/GnlcpFast\n{source}")
    options = "--disable-build-servers", "-p:PublishAot=false", "-p:RunAnalyzers=false"
    where = "--artifacts-path", tmp_path / "work", "-o", tmp_path / "out"
    run("dotnet", "build", file, *where, *options, cwd=tmp_path)
    check(source, run("dotnet", tmp_path / "out/page.dll"))


@pages_with("c")
def test_c_blocks(page, installed, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "gnlcp", env=installed).stdout
    for source in blocks(page, "c"):
        compiler = "cc", "-std=c99", *WARNINGS, "-x", "c", "-", *flags.split()
        run(*compiler, input=source, cwd=tmp_path)
        check(source, run(tmp_path / "a.out"))


@pages_with("console")
def test_console_blocks(page, installed):
    """The summary's counts may differ between builds. The rest may not."""
    for block in blocks(page, "console"):
        command, summary, *rest = block.splitlines()
        first, *others = run(
            *command.split()[1:], cwd=ROOT, env=installed
        ).stdout.splitlines()
        assert first.startswith(summary.split("Residual")[0]) and others == rest


def test_both_ways_to_link(prefix, tmp_path):
    page, project = ROOT / "docs/c.md", ROOT / "examples/c"
    assert code(page, "cmake") == (project / "CMakeLists.txt").read_text()  # see test_c
    (tmp_path / ".local").symlink_to(prefix)
    shutil.copytree(project, tmp_path / "examples/c")
    script = blocks(page, "sh")[1]
    done = run("sh", "-ec", script, cwd=tmp_path, env={"HOME": str(tmp_path)})
    assert "outputs 3.000000" in done.stdout


def test_no_block_is_in_a_language_that_the_tests_miss():
    known = {"python", "csharp", "c", "console", "cmake", "sh"}
    used = re.findall(r"^```(\w+)", "".join(page.read_text() for page in PAGES), re.M)
    assert set(used) == known


def test_every_example_is_listed():
    listed = (ROOT / "docs/examples.md").read_text()
    files = [*ROOT.glob("examples/*/*.py"), *ROOT.glob("examples/*/*.c")]
    for file in [*files, *ROOT.glob("examples/*/Program.cs")]:
        assert f"(../{file.relative_to(ROOT)})" in listed


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall("^#+ (.*)", file.read_text(), re.M)
                words = [re.sub(r"[^\w -]", "", title).lower() for title in titles]
                assert anchor in [title.replace(" ", "-") for title in words], page.name
