"""Compiles each module that has a `.pxd` beside it. Everything else is in pyproject.toml."""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

PACKAGES = ("strikebook", "shard", "router", "marketdata")
CONSTANTS_ONLY = Path("strikebook/codes.pxd")
# Cython's memoryview support, compiled once and not into every module.
SHARED = "strikebook.wire._cython"
# Hashes rely on signed overflow wrapping, which C leaves undefined without -fwrapv.
FLAGS = ["-O2", "-g0", "-fwrapv", "-Wno-unused"]
DIRECTIVES = {"language_level": 3, "annotation_typing": False, "infer_types": True, "auto_pickle": False}


class BuildCore(build_ext):
    """With no compiler, warn and go on. With one, any failure stops the build."""

    def build_extensions(self) -> None:
        if self.compiler_is_present():
            self.parallel = os.cpu_count()
            super().build_extensions()
        else:
            self.extensions = []
            print(
                "warning: there is no C compiler, or no Python headers; Strikebook will run uncompiled",
                file=sys.stderr,
            )

    def compiler_is_present(self) -> bool:
        with tempfile.TemporaryDirectory() as scratch:
            probe = Path(scratch, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=scratch)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True


def extensions() -> list[Extension]:
    declared = sorted(pxd for package in PACKAGES for pxd in Path(package).rglob("*.pxd"))
    sources = {".".join(pxd.with_suffix("").parts): pxd.with_suffix(".py") for pxd in declared}
    del sources[".".join(CONSTANTS_ONLY.with_suffix("").parts)]
    sources[SHARED] = Path("build/cython/_cython.c")
    sources[SHARED].parent.mkdir(parents=True, exist_ok=True)
    modules = [Extension(name, [str(path)], extra_compile_args=FLAGS) for name, path in sources.items()]
    return cythonize(
        modules,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
    )


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildCore})
