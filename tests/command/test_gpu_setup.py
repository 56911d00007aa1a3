"""What ./run does on machines with various GPUs, whose vendors' tools are mocked."""

import os

from harness import SOURCE, CommandTest


class GpuSetup(CommandTest):
    def machine_with(self, **answers):
        for tool in ("nvidia-smi", "rocminfo", "nvcc", "hipcc"):
            answer = answers.get(tool.replace("-", "_"))
            script = f"echo '{answer}'" if answer else "exit 1"
            self.write(tool, f"#!/bin/sh\n{script}\n").chmod(0o755)
        return {
            "PATH": f"{self.directory}:{os.environ['PATH']}",
            **dict.fromkeys(["KQBX_GPU_ARCH", "Kokkos_ROOT", "CMAKE_PREFIX_PATH"], ""),
            "KQBX_SKIP_PACKAGES": "1",
            "KQBX_CACHE": str(self.directory / "cache"),
        }

    def test_the_architecture_is_found(self):
        for kind, answers, expected in [
            ("cuda", {}, ""),
            ("cuda", {"nvidia_smi": "No devices were found"}, ""),
            ("cuda", {"nvidia_smi": "7.5\n8.0"}, "TURING75 3.4"),
            ("cuda", {"nvidia_smi": "9.0"}, "HOPPER90 4.0"),
            ("cuda", {"nvidia_smi": "13.1"}, "NATIVE 5.0"),
            ("hip", {"rocminfo": "  Name: EPYC\n  Name: gfx90a"}, "AMD_GFX90A 4.2"),
            ("hip", {"nvidia_smi": "8.0"}, ""),
        ]:
            found = self.call(
                SOURCE / "scripts/find_gpu.sh", kind, environment=self.machine_with(**answers)
            )
            self.assertEqual(found.stdout.strip(), expected, answers)

    def test_a_gpu_that_needs_a_newer_kokkos_is_explained_before_anything_is_built(self):
        result = self.call(
            SOURCE / "scripts/configure.sh",
            "cuda -B",
            self.directory / "build",
            environment=self.machine_with(nvidia_smi="9.0"),
            status=2,
        )
        self.assertIn("needs Kokkos 4.0 or later", result.stderr)
        self.assertIn("-DKokkos_ENABLE_CUDA=ON -DKokkos_ARCH_HOPPER90=ON", result.stderr)
        self.assertFalse((self.directory / "cache").exists() or (self.directory / "build").exists())
