"""Interruptions, threads, progress and the interpreter's exit."""

import contextlib
import io
import os
import pty
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from support import POINTS, PackageTest

import kqbx

# This would take many minutes.
LONG = {"kernel": "helmholtz:k=150", "bc": "neumann", "scatter": True, "data": "plane-wave:0,0,1"}
SHORT = {"bc": "dirichlet", "side": "exterior", "tol": 1e-3, "targets": [0, 0, 2]}


class Process(PackageTest):
    def interrupt_a_solve(self, seconds):
        """The timer's thread can run only if the GIL is released."""
        threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            kqbx.solve("sphere:0", **LONG, tol=1e-2)

    def test_an_interruption_leaves_the_interpreter_usable(self):
        self.addCleanup(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        before = kqbx.solve("sphere:0", data=1, **SHORT).values
        for seconds in (0.05, 0.5, 2):
            self.interrupt_a_solve(seconds)
            self.assertEqual(kqbx.solve("sphere:0", data=1, **SHORT).values, before)

        kqbx.show_progress(True)
        self.addCleanup(kqbx.show_progress, None)
        with contextlib.redirect_stderr(io.StringIO()) as shown:
            self.interrupt_a_solve(3)
        self.assertRegex(shown.getvalue(), r"\rkqbx \d s: \w(.|\r)* \r$")

    def test_progress_shows_on_a_terminal(self):
        ours, theirs = pty.openpty()
        code = f"import kqbx; kqbx.solve('sphere:0', tol=1e-2, **{LONG})"
        with subprocess.Popen([sys.executable, "-c", code], stderr=theirs) as process:
            os.close(theirs)
            self.addCleanup(os.close, ours)
            shown = os.read(ours, 100)
            process.kill()
        self.assertIn(b"\rkqbx ", shown)

    def test_threads_take_turns(self):
        def solve(value):
            return kqbx.solve("sphere:0", data=lambda x: value, **SHORT).values

        with ThreadPoolExecutor(4) as pool:
            self.assert_close(np.array(list(pool.map(solve, range(1, 7)))), np.r_[1:7] / 2, 1e-3)

    def test_objects_and_work_may_be_alive_at_exit(self):
        result = self.run_python(f"""
import kqbx, threading, time
u = kqbx.solve("sphere:0", data=lambda x: x[:, 2], **{SHORT})
u.cycle = S = u.S = kqbx.operator("sphere:0", "S", tol=1e-2), u
kqbx.kept = kqbx.tree({POINTS.tolist()}), u([0, 0, 3])
threading.Thread(target=lambda: kqbx.solve("sphere:0", tol=1e-2, **{LONG}), daemon=True).start()
time.sleep(0.5)
""")
        self.assertEqual(result.stderr, "")

    def test_a_forked_process_gets_an_error_and_does_not_hang(self):
        code = "import kqbx, os\nkqbx.kernels()\nos.wait() if os.fork() else kqbx.kernels()"
        self.assertIn("'spawn'", self.run_python(code).stderr)
