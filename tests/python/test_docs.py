"""The code in the docs runs, and their links lead somewhere."""

import re
import sys

import pytest
from support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code(page, language):
    return "\n".join(re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S))


def marks_of(page):
    is_optional = re.search("numba|torch|distributed|plot|tqdm", code(page, "python"))
    return [pytest.mark.optional] if is_optional else []


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=marks_of(page))
        for page in PAGES
        if code(page, "python")
    ],
)
def test_python_blocks_run(page, tmp_path):
    assert run(sys.executable, "-c", code(page, "python"), cwd=tmp_path).stderr == ""


def test_csharp_blocks_run(tmp_path):
    reference = f"#:project {ROOT}/src/GnlcpFast\n#:property PublishAot=false\n"
    source = tmp_path / "page.cs"
    source.write_text(reference + code(ROOT / "docs/csharp.md", "csharp"))
    output = run(
        "dotnet", "run", source, "--disable-build-servers", cwd=tmp_path
    ).stdout
    assert "x = 3.000, 2.000" in output and "Solved: 3.000" in output
    assert output.count("Solved: residual") == 2 and "dx/dp = 0.500, 1.693" in output


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall("^#+ (.*)", file.read_text(), re.M)
                assert anchor in [title.lower().replace(" ", "-") for title in titles]
