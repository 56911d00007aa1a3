"""The emulator shows each fault that faults.cpp seeds."""

import os
import subprocess

from emulated import EMULATED, EmulatorTest, settings
from reports import read_reports

RIGHT = "sum 5250, largest 99999, count 5000"


def run(fault, **values):
    return subprocess.run(
        [EMULATED.folder / "bin/kqbx_faults", fault],
        env={**os.environ, **settings(**values)},
        capture_output=True,
        text=True,
        check=False,
    )


class Faults(EmulatorTest):
    def test_a_program_without_faults_is_right_in_both_directions(self):
        for backwards in (0, 1):
            result = run("none", backwards=backwards)
            self.assertEqual(result.returncode, 0, result.stderr)
            self.assertIn(RIGHT, result.stdout)

    def test_faults_of_access_end_the_run_with_their_cause_and_place(self):
        for fault, cause in [
            ("host-pointer", "device code touched host memory"),
            ("small-scratch", "outside shared memory"),
            ("divergent-barrier", "a barrier that not all threads reach"),
            ("past-the-end", "outside any live allocation"),
            ("freed-memory", "outside any live allocation"),
            ("host-reads-device", "host code touched device memory"),
        ]:
            with self.subTest(fault):
                result = run(fault)
                self.assertEqual(result.returncode, 70, result.stdout + result.stderr)
                self.assertRegex(result.stderr, f"{cause}.*(in|after) team_sums")

    def test_a_race_and_unwritten_memory_give_nan(self):
        for fault in ("missing-barrier", "uninitialized"):
            for backwards in (0, 1):
                self.assertRegex(run(fault, backwards=backwards).stdout, "sum -?nan", fault)

    def test_the_direction_changes_which_thread_comes_last(self):
        self.assertIn("last 255", run("none").stdout)
        self.assertIn("last 0", run("none", backwards=1).stdout)

    def test_loads_of_neighbours_are_told_from_strided_ones(self):
        folder = self.new_folder()
        run("none", reports=folder, count_loads=1)
        loops = read_reports(folder).loops
        self.assertEqual(loops["neighbours"]["coalesced_loads"], loops["neighbours"]["loads"])
        self.assertEqual(loops["strided"]["coalesced_loads"], 0)
        self.assertEqual(loops["strided"]["working_threads"], 256)
        self.assertGreater(loops["neighbours"]["loads"], 0)

    def test_a_setting_that_is_no_number_is_refused(self):
        self.assertIn("must be a number", run("none", memory="200MB").stderr)
