"""The manual's code is that of the examples, and its links lead somewhere."""

import re
import unittest

from harness import SOURCE

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]


class Docs(unittest.TestCase):
    def test_code_is_taken_from_the_examples(self):
        examples = [p.read_text() for p in (SOURCE / "examples").rglob("*") if p.is_file()]
        for name in ("library.md", "mpi.md", "plugins.md"):
            blocks = re.findall(
                r"```cpp\n(.*?)```", (SOURCE / "docs" / name).read_text(), re.DOTALL
            )
            self.assertTrue(blocks, name)
            for block in blocks:
                self.assertTrue(any(block in example for example in examples), block)

    def test_the_yukawa_plugin_is_short(self):
        self.assertLessEqual((SOURCE / "examples/yukawa/yukawa.cpp").read_text().count("\n"), 40)

    def test_links_lead_to_files(self):
        for page in PAGES:
            for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")
