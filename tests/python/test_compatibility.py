"""Programs of each release, taken from its commit, run against today's build."""

import ast
import inspect
import json
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, WARNINGS, run
from test_docs import code

import gnlcp

pytestmark = pytest.mark.packages

RELEASES = {"1.0.0": "6de3aec", "1.1.0": "a07e933"}
DOTNET = ["--disable-build-servers", "-p:PublishAot=false"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "-C", ROOT, "archive", "-o", folder / "all.tar"]
    if subprocess.run([*command, RELEASES[request.param]]).returncode:
        pytest.skip("this checkout lacks the history of the release")
    run("tar", "-xf", "all.tar", cwd=folder)
    return folder


@pytest.mark.parametrize("recompiled", [False, True])
def test_c_programs(release, recompiled, prefix):
    """Compiled with today's header, or with the old one."""
    header = (ROOT if recompiled else release) / "native/include"
    library = next(prefix.glob("lib*/libgnlcp.so")).parent
    flags = [f"-I{header}", f"-L{library}", f"-Wl,-rpath,{library}"]
    for source in ("tests/native/api.c", "examples/c/market.c"):
        target = release / source.split("/")[0].upper()
        linking = ["-lgnlcp", "-lm", "-pthread"]
        run("cc", *WARNINGS, release / source, "-o", target, *flags, *linking)
    assert "outputs 3.000000 and 2.000000" in run(release / "EXAMPLES").stdout
    cases = re.findall(r"CASE\((\w+)\)", (release / "tests/native/api.c").read_text())
    assert len(cases) > 5
    assert [run(release / "TESTS", case).stderr for case in cases] == [""] * len(cases)


def test_python_programs(release):
    pages = [release / "README.md", *release.glob("docs/*.md")]
    for page in filter(lambda page: code(page, "python"), pages):
        assert run(sys.executable, "-c", code(page, "python"), cwd=release).stderr == ""
    for script in release.glob("examples/python/*.py"):
        assert run(sys.executable, script, "a.png", cwd=release).stderr == ""


def test_python_names_arguments_and_defaults(release):
    package = release / "bindings/python/gnlcp"
    names = re.findall(r'^    "(\w+)",$', (package / "__init__.py").read_text(), re.M)
    assert len(names) > 10 and set(names) <= set(gnlcp.__all__)
    for module in package.glob("_*.py"):
        for node in ast.parse(module.read_text()).body:
            if getattr(node, "name", None) in names:
                compare(node, getattr(gnlcp, node.name))


def compare(node, today):
    if isinstance(node, ast.ClassDef):
        for member in node.body:
            if isinstance(member, ast.AnnAssign):
                assert member.target.id in today.__annotations__
            elif re.match("[a-z]|__init__", getattr(member, "name", "")):
                compare(member, getattr(today, member.name))
    elif callable(today):
        now, then = inspect.signature(today).parameters, node.args
        assert list(now)[: len(then.args)] == [argument.arg for argument in then.args]
        defaults = dict(zip(reversed(then.args), reversed(then.defaults)))
        for argument, value in (
            defaults | dict(zip(then.kwonlyargs, then.kw_defaults))
        ).items():
            default = (
                inspect.Parameter.empty if value is None else ast.literal_eval(value)
            )
            assert now[argument.arg].default == default


@pytest.mark.parametrize("recompiled", [False, True])
def test_csharp_programs(release, recompiled, tmp_path):
    """Compiled against today's library, or against the old and given today's."""
    library = (ROOT if recompiled else release) / "src/GnlcpFast"
    source = tmp_path / "page.cs"
    page = code(release / "docs/csharp.md", "csharp")
    source.write_text(f"#:project {library}\n{page}")
    run("dotnet", "build", source, "-o", tmp_path / "out", *DOTNET, cwd=tmp_path)
    if not recompiled:
        run("dotnet", "build", ROOT / "src/GnlcpFast", *DOTNET)
        today = ROOT / "artifacts/bin/GnlcpFast/release/GnlcpFast.dll"
        shutil.copy(today, tmp_path / "out")
    output = run("dotnet", tmp_path / "out/page.dll").stdout
    assert "x = 3.000, 2.000" in output and "Solved: 3.000" in output


def test_the_command_keeps_its_flags_options_and_fields(release, prefix):
    command, model = prefix / "bin/gnlcp", release / "tests/data/nl/kojshin.nl"
    manual = (release / "docs/command.md").read_text()
    table = manual.split("| Option |")[1].split("\n\n")[0]
    options = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", table, re.M)))
    values = {"method": "auto", "output": "yes", "log": "no", "wantsol": "1"}
    (release / "empty.opt").touch()
    values |= {"logfile": release / "log.txt", "optfile": release / "empty.opt"}
    values |= {"outlev": "yes", "sideineq": 1, "sqwarn": 1}
    words = [
        f"{key}={values.get(key, 1e-9 if 'tol' in key else 999)}"
        for key in options
        if key not in ("version", "major_iteration_limit", "majiterlim")
    ]
    done = run(command, model, "--json", *words)
    fields = re.findall(
        r"`(\w+)`", manual.split("The JSON has")[1].split("A number")[0]
    )
    assert len(words) >= 9 and done.stderr == "" and json.loads(done.stdout)["success"]
    assert [key for key in fields if f'"{key}"' not in done.stdout] == ["variable"]
    run(command, model.with_suffix(""), "-AMPL", "max_evaluations=1")
    assert model.with_suffix(".sol").read_text().split()[-3:] == ["objno", "0", "400"]
    assert (
        "gnlcp" in run(command, "-v").stdout
        and "tolerance" in run(command, "-=").stdout
    )
    run(command, model, "max_evaluations=1", code=1)
    run(command, release / "absent.nl", code=2)
