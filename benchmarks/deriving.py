"""`derive`: finding and proving a formula, each in a process of its own."""

import json
import os
import subprocess
import sys
from time import perf_counter

# The last two are the SOA's FAM-L sample questions 5.2 and 5.7.
QUESTIONS = {
    "a temporary annuity": ("a_g_temp(x,n)", "A(x) A(x+n) E(x,n)", "proved"),
    "an increasing insurance": ("IA(x)", "a_g(x) Ia_g(x)", "proved"),
    "monthly from quarterly": ("a_r(x,t=12)", "a_r(x,t=4) k(4) k(12)", "proved"),
    "no formula": ("a_i(x)", "a_r(x)", "refuted"),
    "an annuity in arrears, with numbers": (
        "a_g_temp(x,n) - 1 + E(x,n)",
        "A(x)=0.3 A(x+n)=0.4 E(x,n)=0.35 i=5%",
        "proved",
    ),
    "30 years by Woolhouse, with numbers": (
        "1000*(a_g_temp(35,30) - k_woolhouse2(2)*(1 - E(35,30)))",
        "A(35)=0.188 A(65)=0.498 npx(35,30)=0.883 i=4%",
        "proved",
    ),
}
TARGET_SECONDS = 10

if __name__ == "__main__":
    for name, (wanted, known, verdict) in QUESTIONS.items():
        options = (f"--known={each}" for each in known.split())
        command = [sys.executable, "-m", "zinsfuss", "derive", wanted, *options, "--format=json"]
        start, used = perf_counter(), os.times().children_user
        run = subprocess.run(command, capture_output=True, check=False)
        seconds, used = perf_counter() - start, os.times().children_user - used
        assert json.loads(run.stdout)["verdict"] == verdict, run.stdout
        print(f"{name}: {seconds:.1f} s, {used:.1f} s of CPU (target: under {TARGET_SECONDS} s)")
