"""The CUDA back end, on the emulator, gives what OpenMP gives."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from agreement import judge, run_case
from cases import CASES
from emulated import EMULATED, REFERENCE, EmulatorTest, settings
from reports import describe, read_reports


class AgreementTest(EmulatorTest):
    def check(self, runs, folder):
        """Each run is a case and the emulator's settings. Returns the census of them all."""
        shutil.rmtree(folder, ignore_errors=True)

        def run(number):
            case, own = runs[number]
            reports = folder / str(number)
            reports.mkdir(parents=True)
            expected = run_case(case, REFERENCE, {"OMP_NUM_THREADS": "1"})
            found = run_case(case, EMULATED, settings(reports=reports, **own))
            verdict = judge(found, expected)
            print(f"{case.name} {own}: {verdict}, {found.seconds:.0f} s", flush=True)
            return verdict

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            verdicts = list(pool.map(run, range(len(runs))))
        for number, ((case, own), verdict) in enumerate(zip(runs, verdicts, strict=True)):
            with self.subTest(case.name, **own):
                self.assertIsNone(verdict.fault)
                self.assertTrue(verdict.values > 0 or "check-plugin" in case.command)
                allocates = any(word in case.name for word in ("matrix-free", "block", "vector"))
                if case.ranks == 1 and not allocates:
                    self.check_iterations(read_reports(folder / str(number)).regions)
        return read_reports(folder)

    def check_iterations(self, regions):
        """Two applies of a solve may allocate and copy to the host: the one for the residual of a
        guess, and the first of the iteration."""
        solves = regions["kqbx::gmres"]["all"]
        applies = regions["kqbx::gmres/kqbx::apply"]
        self.assertLessEqual(applies["allocating"], 2 * solves, applies)
        self.assertLessEqual(applies["copying"], 2 * solves, applies)


class QuickCases(AgreementTest):
    def test_they_agree(self):
        cases = [case for case in CASES if case.is_quick]
        census = self.check(
            [(case, {"backwards": i % 2}) for i, case in enumerate(cases)], self.new_folder()
        )
        print(describe(census))
        solves = census.regions["kqbx::gmres"]["all"]
        self.assertGreater(census.regions["kqbx::gmres/kqbx::apply"]["all"], 3 * solves)

    def test_a_difference_is_found(self):
        expected = run_case(next(case for case in CASES if case.is_quick), REFERENCE)
        self.assertIsNone(judge(expected, expected).fault)
        values = expected.columns["u.csv: values"]
        nudged = [values[0] + 1e-10 * max(map(abs, values)), *values[1:]]
        for wrong in (nudged, [-x for x in values], [float("nan"), *values[1:]], values[1:]):
            found = replace(expected, columns={**expected.columns, "u.csv: values": wrong})
            self.assertIn("values differ", judge(found, expected).fault)


class AllCases(AgreementTest):
    def test_they_agree_in_both_directions_and_launch_nine_kernels_in_ten(self):
        # With one multiprocessor there are more tasks than teams, as in a large problem.
        directions = [{"count_loads": 1}, {"backwards": 1, "multiprocessors": 1}]
        runs = [(case, own) for own in directions for case in CASES]
        census = self.check(runs, EMULATED.folder / "emulator-reports")
        print(describe(census))
        self.assertGreaterEqual(census.share_that_ran(), 0.9)
