"""Each way to install the product, and the examples, outside the checkout."""

import re
import shutil
import sys

import pytest
from support import BUILD, ROOT, run
from test_docs import code

import gnlcp

SOLVE = """
import gnlcp, sys
assert gnlcp.__file__.startswith(sys.prefix)
print(gnlcp.solve(lambda x: 2 - x, 0, 1).x, gnlcp.instruction_set())
"""


@pytest.fixture
def source(tmp_path):
    """A repository with the working tree's files."""
    ignored = ".git", "build", "artifacts", "*.egg-info", ".*_cache"
    return shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(*ignored)
    )


def install_and_use(folder, requirement):
    run(sys.executable, "-m", "venv", "--system-site-packages", folder / "venv")
    programs = folder / "venv/bin"
    run(programs / "pip", "install", "--no-index", "--no-build-isolation", requirement)
    output = run(programs / "python", "-c", SOLVE, cwd=folder).stdout
    assert output == f"[1.] {gnlcp.instruction_set()}\n"
    assert "Solved" in run(programs / "gnlcp", ROOT / "tests/data/nl/nash.nl").stdout


@pytest.mark.packages
def test_wheel_built_through_a_source_distribution(source, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path]
    run(*build, source / "bindings/python", env={"GNLCP_PREBUILT": str(BUILD)})
    shutil.rmtree(source)
    wheel = next(tmp_path.glob("gnlcp-*-cp311-abi3-manylinux_2_*.whl"))
    install_and_use(tmp_path, wheel)
    shutil.unpack_archive(wheel, tmp_path / "unpacked", "zip")
    binaries = [
        *tmp_path.glob("unpacked/**/*.so*"),
        *tmp_path.glob("unpacked/*/scripts/*"),
    ]
    headers = run("objdump", "-p", *binaries).stdout
    newest = max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers)))
    needed = set(re.findall(r"NEEDED +([a-z]+)", headers))
    assert f"manylinux_2_{newest}_" in wheel.name
    assert needed <= {"libc", "libm", "ld", "libgnlcp"}


@pytest.mark.packages
def test_pip_install_from_git(source, tmp_path):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "test"]):
        run("git", *words, cwd=source)
    install_and_use(tmp_path, f"git+file://{source}#subdirectory=bindings/python")


@pytest.mark.packages
def test_nuget_package_runs_the_main_example(source, tmp_path):
    quiet = "--disable-build-servers"
    run("dotnet", "pack", source / "src/GnlcpFast", "-o", tmp_path / "feed", quiet)
    app = tmp_path / "app"
    run("dotnet", "new", "console", "-o", app, "--no-restore")
    shutil.copy(ROOT / "examples/Scarf/Program.cs", app)
    run("dotnet", "add", app, "package", "GnlcpFast", "-v", gnlcp.__version__, "-n")
    feed = f"-p:RestoreAdditionalProjectSources={tmp_path / 'feed'}"
    run("dotnet", "restore", app, feed, "--packages", tmp_path / "p")
    output = run("dotnet", "run", "--project", app, "--no-restore", quiet).stdout
    assert output.count("0.187263, 0.109379, 0.098896") == 2

    package = tmp_path / "p/gnlcpfast" / gnlcp.__version__
    (app / "Program.cs").write_text(code(package / "README.md", "csharp"))
    output = run("dotnet", "run", "--project", app, "--no-restore", quiet).stdout
    assert output == "Solved: 3.000, 2.000\n"
    assert not re.search(r"\]\((?!https:)", (package / "README.md").read_text())
    assert len(list(tmp_path.glob("feed/*.snupkg"))) == 1
    documented = re.findall(
        r'member name=".:([^"(]*)', (package / "lib/net10.0/GnlcpFast.xml").read_text()
    )
    assert {"GnlcpFast.Solver.Resize", "GnlcpFast.Traced.op_Addition"} < set(documented)
    internal = "Engine", "Rehearsal", "Lease", "TryDiagnose"
    assert not [name for name in documented if any(word in name for word in internal)]


def test_one_version_everywhere(prefix):
    version = re.search("<Version>(.*)<", (ROOT / "Directory.Build.props").read_text())[
        1
    ]
    assert gnlcp.__version__ == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert re.search("## (.*)", (ROOT / "CHANGELOG.md").read_text())[1] == version
    assert run(prefix / "bin/gnlcp", "-v").stdout == f"gnlcp {version}\n"


@pytest.mark.parametrize(
    "name, words",
    [
        ("calibration", "off by 0.000."),
        ("folds", "Up to 7 equilibria"),
        ("path", "success: True"),
        ("savings", "binds up to a cash of 0.8"),
        ("traffic", "variables. Solved"),
    ],
)
@pytest.mark.optional
def test_python_example(name, words, tmp_path):
    script = ROOT / "examples/python" / f"{name}.py"
    assert words in run(sys.executable, script, tmp_path / "a.png").stdout
    assert (tmp_path / "a.png").stat().st_size > 10_000
