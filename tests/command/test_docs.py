"""The manual's code is that of the examples, and its links lead somewhere."""

import re
import unittest

from harness import SOURCE

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").rglob("*.md"))]


class Docs(unittest.TestCase):
    def test_code_is_taken_from_the_examples(self):
        examples = [
            p.read_text() for p in SOURCE.glob("examples/*/*") if p.suffix in (".cpp", ".py")
        ]
        text = "".join(page.read_text() for page in PAGES)
        for language in ("cpp", "python"):
            blocks = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
            self.assertTrue(blocks, language)
            for block in blocks:
                code = block.removeprefix("import kqbx\n\n")
                self.assertTrue(any(code in example for example in examples), block)

    def test_the_yukawa_plugin_is_short(self):
        self.assertLessEqual((SOURCE / "examples/yukawa/yukawa.cpp").read_text().count("\n"), 40)

    def test_links_lead_to_files(self):
        for page in PAGES:
            for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")
