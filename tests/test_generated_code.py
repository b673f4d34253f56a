import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def generated_in(folder):
    return {path.name: path.read_text() for path in (folder / "porecal/v1").glob("*_pb2*.py")}


def test_the_committed_code_is_what_the_protos_generate(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/generate_protos.py", tmp_path], check=True)
    assert generated_in(ROOT / "services") == generated_in(tmp_path) != {}, "run `make protos`"
