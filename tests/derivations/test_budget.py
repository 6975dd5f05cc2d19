import signal
import subprocess
import sys

import pytest

from zinsfuss.derivations.prover.budget import OutOfTime, TimeLimit

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no alarm")

# Alarms come so fast here that many fall into the clean-up.
HAIL = """
import signal
from zinsfuss.derivations.prover.budget import OutOfTime, TimeLimit, spend

for attempt in range(3000):
    try:
        with TimeLimit(-1):
            signal.setitimer(signal.ITIMER_REAL, 5e-5, 5e-5)
            sum(range(attempt))
            spend()
    except OutOfTime:
        assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
        assert signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
spend()
"""


def test_a_loop_that_never_asks_is_stopped():
    with pytest.raises(OutOfTime), TimeLimit(0.01):
        for _ in range(10**9):
            pass


def test_no_alarm_outlives_the_limit():
    done = subprocess.run([sys.executable, "-c", HAIL], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
