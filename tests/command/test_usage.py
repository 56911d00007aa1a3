"""Bad usage, bad input and plugins."""

from harness import BUILD, KQBX, SOURCE, CommandTest

EVAL = "eval sphere:0 --operator S --density constant:1"
PLUGIN = BUILD / "lib/tests/counting.so"


class Usage(CommandTest):
    def test_bad_input_is_named_with_status_2(self):
        self.write("empty.msh", "")
        self.write("nan.csv", "0,0,0\n1,nan,0\n")
        for words, message in [
            ("", "subcommand"),
            ("eval sphere:0 --operator X --density constant:1", "--operator"),
            ("mesh missing.msh", "missing.msh: No such file"),
            ("mesh empty.msh", "empty.msh: it is empty"),
            ("mesh sphere:1.5", "whole number"),
            ("mesh torus:2,1", "torus:R,r,NU,NV"),
            ("mesh sphere:1+sphere:1@1,0,0", "crosses"),
            ("mesh sphere:0 --kernel helmholtz:k=1e6", "--max-memory"),
            ("mesh urchin:2 --max-memory 1M", "--max-memory"),
            ("mesh urchin:2 --max-elements 30", "--max-elements"),
            ("study nonsense", "the studies are"),
            ("study green --qbx-order 5,99", "--qbx-order"),
            (EVAL + " --qbx-order 1000", "--qbx-order"),
            (EVAL + " --fmm-order 0", "--fmm-order"),
            (EVAL + " --tcf 2", "--tcf"),
            (EVAL + " --tol 1e-30", "--tol"),
            (EVAL + " --tol nan", "--tol"),
            (EVAL + " --targets nan.csv", "nan.csv: line 2"),
            (EVAL + " --grid 0:1,0,0", "FIRST:LAST:COUNT"),
            (EVAL + " -o no/such/place.csv", "cannot write"),
            (EVAL + " -o values.txt", ".csv"),
            ("eval sphere:0 --operator S --density constant:nan", "finite"),
            ("eval sphere:0 --operator S --density plane-wave:0,0,1", "wavenumber"),
            ("solve sphere:0 --bc neumann --side interior --data point:0,0,0", "incompatible"),
            (
                "solve sphere:0 --bc neumann --side exterior --data point:0,0,0 --far-field f.csv",
                "far-field",
            ),
        ]:
            with self.subTest(words):
                self.assertIn(message, self.kqbx(words, status=2).stderr)
        self.assertEqual({path.name for path in self.directory.iterdir()}, {"empty.msh", "nan.csv"})

    def kernels(self, *words, **options):
        listing = self.kqbx("kernels", *words, **options).stdout
        return {line.split()[0] for line in listing.splitlines() if line[:1].isalpha()} - {"back"}

    def test_plugins_are_loaded_only_when_asked_for(self):
        (self.directory / "copy.so").write_bytes(PLUGIN.read_bytes())
        built_in = {"laplace", "helmholtz", "stokes", "elasticity", "maxwell"}
        self.assertEqual(self.kernels(environment={"KQBX_PLUGIN_PATH": ":"}), built_in)
        self.assertEqual(self.kernels("--plugin copy.so"), built_in | {"counting"})
        path = {"KQBX_PLUGIN_PATH": str(self.directory)}
        self.assertEqual(self.kernels(environment=path), built_in | {"counting"})

    def test_bad_plugins_are_refused(self):
        module = PLUGIN.read_bytes()
        (self.directory / "copy.so").write_bytes(module)
        (self.directory / "old.so").write_bytes(module.replace(b"interface=2", b"interface=0"))
        (self.directory / "other.so").write_bytes(module.replace(b" host=", b" HOST="))
        for plugin, message in [
            ("missing.so", "does not exist"),
            (KQBX, "not a kqbx plugin"),
            ("old.so", "built with interface=0"),
            ("other.so", "but this kqbx has host="),
            ("copy.so", "already is a kernel named 'counting'"),
        ]:
            with self.subTest(plugin):
                result = self.kqbx("kernels --plugin", PLUGIN, "--plugin", plugin, status=2)
                self.assertIn(message, result.stderr)

    def test_the_framework_names_no_kernel(self):
        sources = [path for path in (SOURCE / "framework").rglob("*") if path.is_file()]
        self.assertGreater(len(sources), 50)
        for path in sources:
            self.assertNotRegex(
                path.read_text().lower(),
                "laplace|helmholtz|stokeslet|maxwell:|elasticity|kernels/",
                path,
            )
