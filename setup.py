"""Compile every .pyx under src/. BALANCEFLOW_CHECKED=1 turns bounds checks on."""

import gc
import os
import re
import sys
import warnings
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CHECKED = os.environ.get("BALANCEFLOW_CHECKED") == "1"
GENERATED = Path("build", "checked" if CHECKED else "release")
JOBS = os.cpu_count() or 1
# Cython's memoryview support is compiled once, here, instead of into every module.
SHARED = "balanceflow._cyutility"
# These have no loops to vectorise, and build sooner with less optimisation.
SCALAR = ("balanceflow.balance.structure.", "balanceflow.compat.", "balanceflow.cuts.", SHARED)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "autotestdict": False,
    # With bounds checks on, there would be a hint for each.
    "show_performance_hints": not CHECKED,
}

# By default, Cython spends a third of its time in the garbage collector.
gc.set_threshold(500_000, 50, 100)

# With two source folders, an editable install warns that a folder named like a package could
# shadow it. The top of this tree has none.
warnings.filterwarnings("ignore", message="Editable installation")


class BuildFromCython(build_ext):
    """Run Cython only for a build, and not for an sdist or for metadata."""

    def run(self) -> None:
        GENERATED.mkdir(parents=True, exist_ok=True)
        translated = cythonize(
            self.extensions,
            build_dir=str(GENERATED),
            nthreads=JOBS,
            include_path=["pxd"],
            shared_utility_qualified_name=SHARED,
            compiler_directives=DIRECTIVES,
        )
        # setuptools has already noted things on its own objects, so they must stay.
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            vars(module).update(vars(by_name[module.name]))
        super().run()


class BuildWithDeclarations(build_py):
    """Ship each .pxd beside the module that it declares."""

    def run(self) -> None:
        super().run()
        for declaration in Path("pxd").rglob("*.pxd"):
            target = Path(self.build_lib, declaration.relative_to("pxd"))
            self.mkpath(str(target.parent))
            self.copy_file(str(declaration), str(target))


def flags(module: str) -> list[str]:
    if sys.platform == "win32":
        return ["/O2"]
    # No fused multiply-add, so that every processor computes the same potentials.
    chosen = ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    if any(flag.startswith("-O") for flag in os.environ.get("CFLAGS", "").split()):
        return chosen
    return [*chosen, "-Og" if CHECKED else "-O2" if module.startswith(SCALAR) else "-O3"]


def last_change(module: str) -> float:
    """When a module's .pxd, or any that it cimports, last changed."""
    declaration = Path("pxd", *module.split(".")).with_suffix(".pxd")
    if not declaration.exists():
        return 0
    cimported = re.findall(r"^from (\S+) cimport", declaration.read_text("utf-8"), re.MULTILINE)
    return max([declaration.stat().st_mtime, *map(last_change, cimported)])


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    # Cython does not follow a module's own .pxd unless the two share a folder.
    output = GENERATED / source.with_suffix(".c")
    if output.exists() and output.stat().st_mtime < last_change(name):
        output.unlink()
    return Extension(name, [source.as_posix()], extra_compile_args=flags(name))


# Where Cython's workers are not forked, each of them imports this file.
if __name__ == "__main__":
    modules = [extension(source) for source in sorted(Path("src").rglob("*.pyx"))]
    shared = Extension(SHARED, [f"{GENERATED}/_cyutility.c"], extra_compile_args=flags(SHARED))

    setup(
        cmdclass={"build_ext": BuildFromCython, "build_py": BuildWithDeclarations},
        options={"build_ext": {"parallel": JOBS}},
        ext_modules=[*modules, shared],
    )
