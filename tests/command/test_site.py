"""The manual builds as a site, whose reference is whole and whose links lead somewhere."""

import ast
import re
from urllib.parse import unquote

from harness import SOURCE, CommandTest


def public_python_names():
    module = ast.parse((SOURCE / "python/kqbx/__init__.py").read_text())
    return next(ast.literal_eval(s.value) for s in module.body if isinstance(s, ast.Assign))


class Site(CommandTest):
    def test_it_builds(self):
        self.call(SOURCE / "run", "docs site")
        site = self.directory / "site"
        reference = "".join(page.read_text() for page in (site / "reference").glob("*.html"))
        for name in public_python_names():
            self.assertIn(f'id="kqbx.{name}"', reference)
        self.assertIn("<mfrac>", (site / "concepts.html").read_text())
        essentials = (site / "cpp/index.html").read_text()
        self.assertIn(">kqbx::solve_for()</a>", essentials)
        self.assertNotIn("kqbx::", re.sub(r"<a .*?</a>", "", essentials))
        for page in [*site.glob("*.html"), *site.glob("[rt]*/*.html"), site / "cpp/index.html"]:
            text = page.read_text()
            self.assertNotRegex(text, r'src="https?:')
            for link in re.findall(r'(?:href|src)="(?!\w+:)([^"#?]+)', text):
                self.assertTrue((page.parent / unquote(link)).exists(), f"{page.name}: {link}")
