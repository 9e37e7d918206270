"""Compiles each module that has a `.pxd` beside it, and the engine's modules as one. The rest is in pyproject.toml."""

import gc
import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import setuptools
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

sys.path.insert(0, os.getcwd())  # pip runs this file in its folder, but without that folder on the path

from tools.build_versions import require_tested
from tools.bundle import bundle
from tools.hot_path import tune
from tools.parallel_build import build_on_every_core

PACKAGES = ("strikebook", "router", "marketdata", "cluster")
ENGINE = "shard.engine"
DECLARATIONS_ONLY = ("strikebook.messages.codes", "strikebook.wire.machine", "router.gateways.fix.protocol.tags")
# Cython's memoryview support, compiled once and not into every module.
SHARED = "strikebook.wire._cython"
GENERATED = Path("build/cython")
# Hashes rely on signed overflow wrapping, which C leaves undefined without -fwrapv.
FLAGS = ["-pipe", "-g0", "-fwrapv", "-Wno-unused", "-Werror=incompatible-pointer-types"]
# The code that runs once, when a module is imported, is not worth optimising.
FLAGS += ["-DCYTHON_SMALL_CODE=__attribute__((cold,optimize(0)))", "-Wno-attributes"]
# These modules spend their time in calls to Python, which -O2 cannot shorten. -O1 compiles them in half the time.
MOSTLY_PYTHON_CALLS = re.compile(
    r"strikebook\.(client|_server|wire\.(_cython|frames|link|sockets|records\.decoder))"
    r"|router\.(intake|reference|sessions|shards|gateways(?!\.fix\.protocol))"
)
# Unrolls the digest of each event, and keeps single words out of vector registers.
ENGINE_FLAGS = ["-fpeel-loops", "--param=max-completely-peel-times=24", "-fno-tree-vectorize"]
DIRECTIVES = {"language_level": 3, "annotation_typing": False, "infer_types": True, "auto_pickle": False}


class BuildCore(build_ext):
    """With no compiler, warn and go on. With one, any failure stops the build."""

    def build_extensions(self) -> None:
        if os.getenv("STRIKEBOOK_COMPILE") == "no":
            self.skip("STRIKEBOOK_COMPILE is no")
        elif not self.compiler_is_present():
            self.skip("there is no working C compiler, or no Python headers")
        else:
            import Cython.Build  # before the workers fork, so that they share it

            require_tested("Cython", Cython.__version__)
            GENERATED.mkdir(parents=True, exist_ok=True)
            build_on_every_core({each.name: partial(self.build_one, each) for each in self.extensions})

    def skip(self, why: str) -> None:
        self.extensions = []
        print(f"warning: {why}, so Strikebook will run uncompiled, and many times slower", file=sys.stderr)

    def compiler_is_present(self) -> bool:
        with tempfile.TemporaryDirectory() as scratch:
            probe = Path(scratch, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=scratch)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True

    def build_one(self, extension: Extension) -> None:
        gc.disable()  # Cython's syntax trees live until it finishes, so collecting meanwhile only wastes time
        translate_to_c(extension)
        gc.enable()
        self.build_extension(extension)


def translate_to_c(extension: Extension) -> None:
    from Cython.Build import cythonize

    if extension.name == SHARED:
        extension.sources = [str(GENERATED / "_cython.c")]
    elif extension.name == ENGINE:
        extension.sources = [bundle_engine()]
    else:
        drop_if_stale(extension.name)
    options = {"compiler_directives": DIRECTIVES, "shared_utility_qualified_name": SHARED, "quiet": True}
    extension.sources = cythonize([extension], build_dir=str(GENERATED), **options)[0].sources
    if extension.name == ENGINE:
        tuned = tune(Path(extension.sources[0]).read_text())
        write_if_changed(GENERATED / "engine.c", tuned)
        extension.sources = [str(GENERATED / "engine.c")]


def write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def bundle_engine() -> str:
    """In a package of the same name, where Cython finds its `.pxd` before the module's own."""
    source = GENERATED.joinpath("bundled", *ENGINE.split(".")).with_suffix(".py")
    source.parent.mkdir(parents=True, exist_ok=True)
    source.with_name("__init__.py").touch()
    texts = bundle(ENGINE)
    for path, text in zip((source, source.with_suffix(".pxd")), texts, strict=True):
        write_if_changed(path, text)
    return str(source)


def drop_if_stale(module: str) -> None:
    """Cython does not see that `from package cimport module` depends on that module's `.pxd`."""
    translated = GENERATED.joinpath(*module.split(".")).with_suffix(".c")
    newest = max(pxd.stat().st_mtime for pxd in declarations(module, set()))
    if translated.exists() and translated.stat().st_mtime < newest:
        translated.unlink()


def declarations(module: str, found: set[Path]) -> set[Path]:
    pxd = Path(*module.split(".")).with_suffix(".pxd")
    if pxd.exists() and pxd not in found:
        found.add(pxd)
        for source, names in re.findall(r"from (\S+) cimport (.*)", pxd.read_text()):
            for name in (source, *(f"{source}.{name}" for name in re.findall(r"\w+", names))):
                declarations(name, found)
    return found


def extensions() -> list[Extension]:
    declared = sorted(pxd for package in PACKAGES for pxd in Path(package).rglob("*.pxd"))
    sources = {".".join(pxd.with_suffix("").parts): [str(pxd.with_suffix(".py"))] for pxd in declared}
    for name in DECLARATIONS_ONLY:
        del sources[name]
    # The demo uses no gateway, and no other module cimports one, so a first `make demo` leaves the gateways for later.
    if os.getenv("STRIKEBOOK_COMPILE") == "demo" and not any(Path("router/gateways").rglob("*.so")):
        sources = {name: files for name, files in sources.items() if not name.startswith("router.gateways")}
    sources = {ENGINE: [], SHARED: [], **sources}  # the engine takes longest, so it starts first
    return [Extension(name, files, extra_compile_args=flags_for(name)) for name, files in sources.items()]


def flags_for(module: str) -> list[str]:
    return ["-O1" if MOSTLY_PYTHON_CALLS.match(module) else "-O2", *FLAGS, *ENGINE_FLAGS * (module == ENGINE)]


require_tested("setuptools", setuptools.__version__)
setup(ext_modules=extensions(), cmdclass={"build_ext": BuildCore})
