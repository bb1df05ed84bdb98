import subprocess
import sys

PROGRAM = """
from ctypes import CDLL
from slotstream.solver.optimizer.linear.quiet import muted

puts = CDLL(None).puts
puts(b"before")
first, second = muted(), muted()
first.__enter__()
second.__enter__()
puts(b"noise")
print("python")
first.__exit__(None, None, None)
puts(b"noise")
second.__exit__(None, None, None)
puts(b"after")
"""


def test_overlapping_solves_mute_the_c_library_and_nothing_else():
    printed = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True).stdout
    assert sorted(printed.split()) == ["after", "before", "python"]
