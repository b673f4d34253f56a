import subprocess
import sys

PROGRAM = """
import pathlib, time
from numba.core import event
from porecal.compiled import compiled

here = pathlib.Path(__file__).parent

class Slow(event.Listener):
    def on_start(self, event):
        print("compiles")
        time.sleep(0.5)

    def on_end(self, event):
        pass

@compiled
def twice(x):
    return 2 * x

event.register("numba:compile", Slow())
print("ready", flush=True)
input()
print(twice(21))
"""


def test_of_two_processes_that_need_a_kernel_at_once_one_compiles_it(tmp_path):
    (program := tmp_path / "kernel.py").write_text(PROGRAM)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    both = [subprocess.Popen([sys.executable, program], **pipes) for _ in range(2)]
    assert [each.stdout.readline() for each in both] == ["ready\n"] * 2
    for each in both:
        each.stdin.write("\n")
    assert sorted(each.communicate()[0].split() for each in both) == [["42"], ["compiles", "42"]]
