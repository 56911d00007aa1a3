"""What the command does on a GPU that is too small, shared, or faulty."""

from dataclasses import replace

from agreement import judge, run_case
from cases import CASES, Case
from emulated import EMULATED, REFERENCE, EmulatorTest, settings

SMALL = next(case for case in CASES if case.name == "laplace-dirichlet")
LARGE = Case(
    "large",
    "solve sphere:4 --bc dirichlet --side exterior --data constant:1 --target-degree 6 --tol 1e-4",
)
STORING = Case(
    "storing",
    "solve sphere:0 --bc dirichlet --side exterior --data constant:1 --target-degree 6 --tol 1e-2 "
    "--shape-tol 1 --max-curvature inf --max-stretch 10 --quad-degree 6 --quad-tol 0.1 "
    "--far-degree 4 --adaptivity none --qbx-order 2 --fmm-order 3 --targets far.csv -o out/u.csv",
)
STORING_MUCH = Case(  # Its matrix takes 250 MB.
    "storing-much",
    "solve sphere:1 --bc dirichlet --side exterior --data constant:1 --target-degree 10 --tol 0.1 "
    "--shape-tol 1 --max-curvature inf --max-stretch 10 --quad-degree 14 --quad-tol 0.1 "
    "--far-degree 4 --adaptivity none --qbx-order 1 --fmm-order 3 --gmres-tol 0.05 "
    "--targets far.csv -o out/u.csv",
)


def with_flags(case, flags):
    return replace(case, command=f"{case.command} {flags}")


def assert_falls_back(test, case, memory):
    test.assertTrue(run_case(case, REFERENCE).choices["stored_near_field"])
    expected = run_case(with_flags(case, "--near-field matrix-free"), REFERENCE)
    test.assertIsNone(judge(run_case(case, EMULATED, settings(memory=memory)), expected).fault)


class LargeNearField(EmulatorTest):
    def test_it_is_not_stored_in_200_megabytes(self):
        assert_falls_back(self, STORING_MUCH, memory=200e6)


class Device(EmulatorTest):
    def assert_refused(self, result, words):
        self.assertEqual(result.status, 2, result.messages)
        self.assertRegex(result.messages, words)
        self.assertNotIn("internal error", result.messages)

    def test_work_that_does_not_fit_the_gpu_is_refused(self):
        result = run_case(LARGE, EMULATED, settings(memory=200e6))
        self.assert_refused(result, "would take about .* the GPU has room for 13[0-9] MiB")

    def test_exhausted_memory_is_a_refusal_too(self):
        unlimited = with_flags(LARGE, "--max-memory 8G")
        for memory in (1e6, 9e6):  # The first is too little for Kokkos itself.
            result = run_case(unlimited, EMULATED, settings(memory=memory))
            self.assert_refused(result, "out of memory")

    def test_a_near_field_that_does_not_fit_is_not_stored(self):
        assert_falls_back(self, STORING, memory=6e6)

    def test_a_fault_on_the_gpu_is_an_error_and_no_abort(self):
        for launch in (30, 200, 400):
            result = run_case(SMALL, EMULATED, settings(fault_at=launch))
            self.assertEqual(result.status, 1, result.messages)
            self.assertIn("cudaErrorLaunchFailure", result.messages)
