"""Hosts built against a lotka that was installed and then moved."""

import math
import re
import shutil
import sys
import unittest

from support import (BUILD, CC, CMAKE, EXAMPLES, FC, HERE, SOURCE, attempt, build_project,
                     empty_folder, life_span_births, needed_libraries, run)

SCRATCH = empty_folder("installed")
PREFIX = SCRATCH / "moved"
run(CMAKE, "--install", BUILD, "--prefix", SCRATCH / "first")
(SCRATCH / "first").rename(PREFIX)
LIBRARY = next(PREFIX.glob("**/liblotka.so"))
LIBDIR = LIBRARY.parent
FIND_LOTKA = f"-DCMAKE_PREFIX_PATH={PREFIX}"


def with_pkg_config(compiler, package, *sources, libdir=LIBDIR, static=False):
    program = SCRATCH / f"{sources[-1].name}{'.static' if static else ''}.out"
    flags = run("pkg-config", "--cflags", "--libs", *(["--static"] if static else []), package,
                PKG_CONFIG_PATH=libdir / "pkgconfig").split()
    run(compiler, *sources, *flags, f"-Wl,-rpath,{libdir}", "-o", program, cwd=SCRATCH)
    return program


def exact_fishery(years):
    """The rows of fishery.f. Survival has a closed form, so each cohort is followed exactly."""
    parts = 200
    offsets = [i / parts for i in range(parts + 1)]
    simpson = [w / (3 * parts) for w in [1] + [4, 2] * (parts // 2 - 1) + [4, 1]]

    def survival(young, old, effort):
        selected = math.log1p(math.exp(old - 4)) - math.log1p(math.exp(young - 4))
        return math.exp(-0.2 * (old - young) - effort * selected)

    # Within each year of age the density is smooth.
    stock = [[density] * len(offsets) for density in [800] * 3 + [300] * 3 + [50] * 6]
    for year in years:
        spawners = sum(w * p for row in stock[3:] for w, p in zip(simpson, row))
        recruits = 1500 * spawners / (600 + spawners)
        effort = 0.5 * min(1, spawners / 2000)
        yield year, spawners, recruits
        stock = [[recruits * survival(0, u, effort) for u in offsets]] + [
            [p * survival(age + u, age + u + 1, effort) for u, p in zip(offsets, row)]
            for age, row in enumerate(stock[:-1])]
        stock[6:] = [[0.9 * p for p in row] for row in stock[6:]]
        stock[1] = [p + 50 for p in stock[1]]


class Examples(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        strict = "-pedantic-errors -Wall -Wextra -Werror"
        cls.built = build_project(
            EXAMPLES, SCRATCH / "examples", FIND_LOTKA, f"-DCMAKE_C_FLAGS=-std=c99 {strict}",
            "-DCMAKE_Fortran_FLAGS=-Wall -Wextra -Werror -Wno-unused-dummy-argument "
            "-Wno-unused-parameter -ffpe-trap=invalid,zero,overflow")

    def test_every_language_gives_the_same_numbers(self):
        from_c = life_span_births(run(self.built / "life_span_c"))
        hosts = {
            "Fortran": [self.built / "life_span_fortran"],
            "Fortran 77": [with_pkg_config(FC, "lotka-fortran", HERE / "fortran/life_span.f")],
            "dlopen": [self.built / "life_span_dlopen", LIBRARY],
            "ctypes": [sys.executable, EXAMPLES / "life_span.py", LIBRARY]}
        for host, command in hosts.items():
            gap = max(abs(a / b - 1) for a, b in zip(life_span_births(run(*command)), from_c))
            print(f"{host} differs from C by {gap:.1e}")
            self.assertLessEqual(gap, 1e-13, host)
        self.assertNotIn("lotka", needed_libraries(self.built / "life_span_dlopen"))

    def test_the_fishery_is_exact(self):
        rows = [line.split() for line in run(self.built / "fishery").splitlines()[1:]]
        self.assertEqual(len(rows), 20)
        for row, (year, spawners, recruits) in zip(rows, exact_fishery(range(1990, 2010))):
            self.assertEqual(int(row[0]), year)
            self.assertAlmostEqual(float(row[2]), spawners, delta=2e-9 * spawners)
            self.assertAlmostEqual(float(row[3]), recruits, delta=2e-9 * recruits)

    def test_the_host_that_owns_the_plankton_is_of_second_order(self):
        day, fleas, plankton = run(self.built / "plankton").splitlines()[-1].split()
        self.assertEqual(day, "10")
        # The coupled equations' own solution, within a tenth of the square of the host's step.
        self.assertAlmostEqual(float(fleas), 1.214443233777166, delta=0.05**2 / 10)
        self.assertAlmostEqual(float(plankton), 2.362230349657517, delta=0.05**2 / 10)


class Packaging(unittest.TestCase):
    def test_no_file_names_where_it_was_built(self):
        for file in [*PREFIX.glob("**/*.cmake"), *PREFIX.glob("**/*.pc")]:
            for folder in SOURCE, BUILD:
                self.assertNotIn(f"{folder}/", file.read_text(), file)

    def test_the_c_library_needs_little(self):
        self.assertIn("libstdc++", needed_libraries(LIBRARY))
        self.assertNotRegex(needed_libraries(LIBRARY), "armadillo|gtest|libR|gomp|lotka")

    def test_static_linking_from_a_project_of_one_language(self):
        for language in "C", "Fortran":
            program = build_project(HERE / "one_language", SCRATCH / language, FIND_LOTKA,
                                    f"-DLANGUAGE={language}") / "life_span"
            life_span_births(run(program))
            self.assertNotIn("lotka", needed_libraries(program))

    def test_static_linking_with_pkg_config(self):
        copy = shutil.copytree(PREFIX, SCRATCH / "static", ignore=shutil.ignore_patterns("*.so*"))
        for host in (CC, "lotka", EXAMPLES / "life_span.c"), \
                    (FC, "lotka-fortran", EXAMPLES / "life_span.f90"):
            life_span_births(
                run(with_pkg_config(*host, libdir=copy / LIBDIR.relative_to(PREFIX), static=True)))


class FortranHosts(unittest.TestCase):
    SUPPORT = [HERE / "fortran/checks.f90", HERE / "fortran/problems.f90"]

    def test_a_run_resumed_in_another_process_is_the_same_bit_for_bit(self):
        program = with_pkg_config(FC, "lotka-fortran", *self.SUPPORT, HERE / "fortran/resume.f90")
        whole, half, resumed = (SCRATCH / name for name in ("whole", "half", "resumed"))
        unbroken = run(program, 1, 8, whole)
        in_two = run(program, 1, 3, half) + run(program, 4, 8, resumed, half)
        self.assertEqual(len(unbroken.splitlines()), 8)
        self.assertEqual(in_two, unbroken)
        self.assertEqual(resumed.read_bytes(), whole.read_bytes())

    def test_the_installed_source_takes_wide_integers(self):
        sources = [PREFIX / "include/lotka" / name for name in ("lotka.f90", "lotka_f77.f90")]
        folder = empty_folder("installed/wide")
        run(FC, "-fdefault-integer-8", "-c", *sources, *self.SUPPORT, cwd=folder)
        for test in "refusals.f90", "f77_routines.f":
            run(FC, "-fdefault-integer-8", f"-I{sources[0].parent}", HERE / "fortran" / test,
                *folder.glob("*.o"), LIBRARY, "-o", "test", cwd=folder)
            run(folder / "test", LD_LIBRARY_PATH=LIBDIR)

    def test_nothing_is_silent_without_stat(self):
        program = with_pkg_config(FC, "lotka-fortran", *self.SUPPORT, HERE / "fortran/no_stat.f90")
        done = attempt(program)
        self.assertNotEqual(done.returncode, 0)
        self.assertEqual(done.stdout.split(), ["warned"])
        self.assertRegex(done.stderr, 'lotka: warning: .*above tol.*\nlotka: error: .*"tolerance"')


class Manual(unittest.TestCase):
    """A block that names a file is saved, each `sh` block is run, and `text` is what it prints."""

    def follow(self, page):
        folder = empty_folder(f"installed/{page.name}")
        blocks = re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.M | re.S)
        checked = 0
        for language, file, block in blocks:
            if file:
                (folder / file).write_text(block)
            elif language == "sh":
                printed = run("sh", "-ec", block, cwd=folder, PREFIX=PREFIX, LD_LIBRARY_PATH=LIBDIR,
                              PKG_CONFIG_PATH=LIBDIR / "pkgconfig")
            elif language == "text":
                self.assertEqual(printed.splitlines()[-block.count("\n"):], block.splitlines())
                checked += 1
            else:
                self.assertIn(language, ("r", "console"), f"nothing runs this block:\n{block}")
        return checked

    def test_every_block_is_run(self):
        checked = 0
        for page in sorted(SOURCE.glob("docs/*.md")):
            with self.subTest(page.name):
                checked += self.follow(page)
        self.assertGreater(checked, 0)

    def test_the_readme_has_only_commands_that_are_run(self):
        def commands(*pages):
            text = "\n".join(page.read_text() for page in pages)
            return set(re.findall(r"^\$ (.*)", text, re.M))

        readme = SOURCE / "README.md"
        languages = set(re.findall(r"^```(\w+)", readme.read_text(), re.M))
        self.assertLessEqual(languages, {"r", "console"})
        for command in commands(readme) - commands(*SOURCE.glob("docs/*.md")):
            self.assertRegex(command, r"^\./run (demo|test) ", "./run release does not run this")

    def test_every_link_leads_somewhere(self):
        for page in SOURCE / "README.md", *SOURCE.glob("docs/*.md"):
            for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([\w-]*)\)", page.read_text()):
                target = page.parent / file if file else page
                self.assertTrue(target.exists(), f"{page.name} links to {file}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                    anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                    self.assertIn(anchor, anchors, f"{page.name} links to {file}")


if __name__ == "__main__":
    unittest.main()
