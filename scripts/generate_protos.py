"""Generate the Python code of protos/ into services/, or into the folder given."""

import sys
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).parents[1]

if __name__ == "__main__":
    out = sys.argv[1] if len(sys.argv) > 1 else ROOT / "services"
    includes = [f"-I{ROOT / 'protos'}", f"-I{files('grpc_tools') / '_proto'}"]
    outputs = [f"--{kind}_out={out}" for kind in ("python", "pyi", "grpc_python")]
    protos = sorted(map(str, ROOT.glob("protos/**/*.proto")))
    sys.exit(protoc.main(["protoc", *includes, *outputs, *protos]))
