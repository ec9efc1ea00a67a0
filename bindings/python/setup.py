"""Builds the library and the command with the .NET SDK, and bundles both."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import setuptools
from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent

# A source distribution carries its own copy of what the repository's root holds.
ROOT = HERE / "solver" if (HERE / "solver").is_dir() else HERE.parent.parent
ROOT_FILES = ["Directory.Build.props", ".editorconfig", "LICENSE", "README.md"]
ROOT_FILES += ["global.json"]

# Windows looks for a DLL beside the extension. glibc picks among the three builds
# only when it searches a path.
COMPILING, LINKING = {
    "win32": (["/std:c11"], []),
    "darwin": (["-O2", "-fvisibility=hidden"], ["-Wl,-rpath,@loader_path/lib"]),
}.get(sys.platform, (["-O2", "-fvisibility=hidden"], ["-Wl,-rpath,$ORIGIN/lib"]))

# Older releases of setuptools do not know licence expressions.
KNOWS_EXPRESSIONS = int(setuptools.__version__.split(".")[0]) >= 77


def extension_files(pattern: str) -> list[str]:
    return sorted(
        f"extension/{path.name}" for path in HERE.glob(f"extension/{pattern}")
    )


def native(product: str, work: str) -> Path:
    """The folder with lib and bin. GNLCP_PREBUILT names a CMake build to reuse."""
    if "GNLCP_PREBUILT" in os.environ:
        return Path(os.environ["GNLCP_PREBUILT"])
    prefix = Path(work).resolve() / "native"
    dotnet = shutil.which(os.environ.get("DOTNET", "dotnet"))
    if dotnet is None:
        sys.exit("Building GnlcpFast needs the .NET 10 SDK: dotnet was not found.")
    project, quiet = ROOT / "native" / "publish.proj", ["-nologo", "-verbosity:quiet"]
    folders = [f"-p:Prefix={prefix}", f"-p:Work={prefix / 'dotnet'}"]
    command = [dotnet, "msbuild", str(project), *quiet, f"-target:{product}", *folders]
    subprocess.run(command, check=True)
    return prefix


class BuildExtension(build_ext):
    def run(self) -> None:
        prefix = native("library", self.build_temp)
        self.library_dirs.append(str(prefix / "lib"))
        self.force = True
        super().run()
        package = Path(self.get_ext_fullpath("gnlcp._core")).parent
        if sys.platform == "win32":
            for library in prefix.glob("bin/*.dll"):
                shutil.copy(library, package)
        else:
            links = shutil.ignore_patterns("libgnlcp.so", "libgnlcp.dylib")
            folders = prefix / "lib", package / "lib"
            shutil.copytree(*folders, ignore=links, dirs_exist_ok=True)
        shutil.copy(ROOT / "LICENSE", package)


class BuildCommand(Command):
    """The command is installed as it is: a Python launcher would be slow to start."""

    def initialize_options(self) -> None:
        self.build_dir = self.build_temp = self.executable = None
        self.force = False

    def finalize_options(self) -> None:
        folders = ("build_scripts", "build_dir"), ("build_temp", "build_temp")
        self.set_undefined_options("build", *folders)

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        self.mkpath(str(self.build_dir))
        for program in native("command", str(self.build_temp)).glob("bin/gnlcp*"):
            if program.suffix != ".dll":
                shutil.copy(program, str(self.build_dir))


class Wheel(bdist_wheel):
    """On Linux the binaries need only glibc, whose newest symbol decides the tag."""

    def get_tag(self) -> tuple[str, str, str]:
        python, abi, platform = super().get_tag()
        files = [path for path in Path(self.bdist_dir).rglob("*") if path.is_file()]
        minors = [
            int(minor)
            for path in files
            for minor in re.findall(rb"\0GLIBC_2\.(\d+)", path.read_bytes())
        ]
        if minors:
            platform = platform.replace("linux", f"manylinux_2_{max(minors)}")
        if sys.platform == "darwin":
            # Python may be universal, but the library is for this processor alone.
            platform = f"macosx_12_0_{os.uname().machine}"
        return python, abi, platform


class SourceDistribution(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, [*files, *extension_files("*.h")])
        for folder in ("src", "native"):
            shutil.copytree(ROOT / folder, Path(base_dir, "solver", folder))
        for name in ROOT_FILES:
            shutil.copy(ROOT / name, Path(base_dir, "solver"))


setup(
    version=re.findall("<Version>(.*)<", (ROOT / ROOT_FILES[0]).read_text())[0],
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    ext_modules=[
        Extension(
            "gnlcp._core",
            extension_files("*.c"),
            include_dirs=[str(ROOT / "native" / "include")],
            libraries=["gnlcp"],
            extra_compile_args=COMPILING,
            extra_link_args=LINKING,
            py_limited_api=True,
        )
    ],
    scripts=["gnlcp"],
    cmdclass={
        "bdist_wheel": Wheel,
        "build_ext": BuildExtension,
        "build_scripts": BuildCommand,
        "sdist": SourceDistribution,
    },
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
    **{"license_expression" if KNOWS_EXPRESSIONS else "license": "MIT"},
)
