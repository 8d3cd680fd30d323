"""lotka built inside other projects. The core is compiled once, unoptimised, and that one build
serves for FetchContent, for a build with no Fortran compiler, and for ThreadSanitizer."""

import unittest

from support import (BUILD, CC, CMAKE, FC, HERE, SANITIZER_LAUNCHER, SOURCE, attempt,
                     build_project, empty_folder, run)

SANITIZE = "-fsanitize=thread"


def build_embedded(name, *options):
    """The folder is kept between runs, so that only what changed is compiled again."""
    return build_project(
        HERE / "embedded", BUILD / "tests/hosts" / name, *options, "-DLOTKA_INSTALL=ON",
        f"-DCMAKE_C_FLAGS={SANITIZE}", f"-DCMAKE_CXX_FLAGS={SANITIZE}",
        "-DCMAKE_Fortran_COMPILER=NOTFOUND", "-DCMAKE_DISABLE_FIND_PACKAGE_GTest=ON")


class Embedded(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        # Joining the files makes the build three times as quick, unless their private names clash.
        try:
            cls.built = build_embedded(
                "joined", "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=32",
                "-DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON")
        except AssertionError as failure:
            print(f"Building file by file, since {failure}")
            cls.built = build_embedded("file_by_file")

    def test_c_threads_do_not_race(self):
        run(*SANITIZER_LAUNCHER, self.built / "threads")

    def test_fortran_threads_do_not_race_with_the_module_built_from_its_installed_source(self):
        prefix = empty_folder("embedded")
        run(CMAKE, "--install", self.built, "--prefix", prefix)
        self.assertEqual(list(prefix.glob("**/*fortran*")), [])
        libdir = next(prefix.glob("**/liblotka.so")).parent
        sources = [prefix / "include/lotka" / name for name in ("lotka.f90", "lotka_f77.f90")] + [
            HERE / "fortran" / name for name in ("checks.f90", "problems.f90", "threads.f90")]
        run(FC, SANITIZE, "-fopenmp", *sources, f"-L{libdir}", "-llotka", f"-Wl,-rpath,{libdir}",
            "-o", "threads", cwd=prefix)
        run(*SANITIZER_LAUNCHER, prefix / "threads")


class ConfiguredOnly(unittest.TestCase):
    def test_add_subdirectory_from_a_project_in_fortran_alone(self):
        binary = empty_folder("subdirectory")
        run(CMAKE, "-S", HERE / "one_language", "-B", binary, "-DLANGUAGE=Fortran",
            f"-DLOTKA_SOURCE={SOURCE}")
        self.assertIn("LOTKA_FORTRAN:BOOL=ON", run(CMAKE, "-N", "-L", binary))

    def test_lotka_alone_does_without_a_fortran_compiler(self):
        binary = empty_folder("no_fortran")
        run(CMAKE, "-S", SOURCE, "-B", binary, FC=binary / "no_such_compiler")
        self.assertIn("LOTKA_FORTRAN:BOOL=OFF", run(CMAKE, "-N", "-L", binary))

    def test_a_lapack_with_wide_integers_is_refused(self):
        for bits in 32, 64:
            binary = empty_folder(f"lapack_{bits}")
            (binary / "lapack.c").write_text(
                f"#include <stdint.h>\ntypedef int{bits}_t integer;\n"
                "void ilaver_(integer* a, integer* b, integer* c) { *a = 3; *b = *c = 0; }\n")
            run(CC, "-shared", "-fPIC", "lapack.c", "-o", "liblapack.so", cwd=binary)
            done = attempt(CMAKE, "-S", SOURCE, "-B", binary, "-DLOTKA_FORTRAN=OFF",
                           f"-DLAPACK_LIBRARIES={binary}/liblapack.so")
            self.assertEqual(done.returncode != 0, bits == 64, done.stderr)
            self.assertEqual("32-bit integers" in " ".join(done.stderr.split()), bits == 64)


if __name__ == "__main__":
    unittest.main()
