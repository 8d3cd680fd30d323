"""The R package finds its core in a checkout as Git for Windows makes it: with no symbolic links,
and asked to end lines with CR LF. The core is not compiled here; `./run release` does that."""

import shutil
import unittest

from support import SOURCE, attempt, empty_folder, run

SCRATCH = empty_folder("checkout")
ORIGIN = SCRATCH / "origin"
R_HOME = run("R", "RHOME").strip()
FIXTURES = ["tests/released", "bindings/r/tests/testthat/fixtures"]


def setUpModule():
    for folder in "lib", "capi", "bindings/r", "tests/released":
        shutil.copytree(SOURCE / folder, ORIGIN / folder, symlinks=True,
                        ignore=shutil.ignore_patterns("core", "*.o", "*.so", "Makevars"))
    shutil.copy(SOURCE / ".gitattributes", ORIGIN)
    git = "git", "-C", ORIGIN, "-c", "user.name=test", "-c", "user.email=test@lotka.invalid"
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "test")


def clone(name):
    run("git", "clone", "-c", "core.symlinks=false", "-c", "core.autocrlf=true", ORIGIN,
        SCRATCH / name)
    return SCRATCH / name


def packed_alone(name):
    return shutil.copytree(clone(name) / "bindings/r", SCRATCH / "alone" / name / "lotka")


def configure(package):
    return attempt("./configure", cwd=package, R_HOME=R_HOME)


class Checkout(unittest.TestCase):
    def expect_core(self, package):
        done = configure(package)
        self.assertEqual(done.returncode, 0, done.stderr)
        for folder in "lib", "capi":
            run("diff", "--recursive", SOURCE / folder, package / "src/core" / folder)
        self.assertIn("core/capi.o", (package / "src/Makevars").read_text())

    def test_fixtures_keep_their_bytes(self):
        checkout = clone("fixtures")
        for folder in FIXTURES:
            run("diff", "--recursive", SOURCE / folder, checkout / folder)

    def test_installing_in_place(self):
        package = clone("in_place") / "bindings/r"
        self.assertTrue((package / "tools/lib").is_file())
        self.expect_core(package)

    def test_installing_what_remotes_has_packed(self):
        package = packed_alone("remotes")
        commit = run("git", "-C", ORIGIN, "rev-parse", "HEAD")
        with open(package / "DESCRIPTION", "a", encoding="utf-8") as description:
            description.write(f"RemoteUrl:\n    {ORIGIN.as_uri()}\nRemoteSha: {commit}")
        self.expect_core(package)

    def test_a_package_without_its_core_says_what_to_do(self):
        done = configure(packed_alone("bare"))
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("bootstrap.R", done.stderr)


if __name__ == "__main__":
    unittest.main()
