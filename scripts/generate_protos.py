"""Generate the Python code of protos/ into services/, or into the folder given.

Generated code refuses to load under libraries older than its generator. So it gets the stamps of
grpcio-tools 1.76, and `make test-lowest` shows that this release writes the very same code.
"""

import re
import sys
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).parents[1]
AS_OLDEST_GENERATOR = {
    r"(?m)^(GRPC_GENERATED_VERSION = )'.*'$": r"\1'1.76.0'",
    r"(?m)^(# Protobuf Python Version: ).*$": r"\g<1>6.31.1",
    r"(Domain\.PUBLIC,\n)(?: +\d+,\n){3}": r"\1    6,\n    31,\n    1,\n",
    # Only the older generators write this base class.
    r"(?m)^(class \w+)\(object\):$": r"\1:",
}


def generate(out: Path) -> int:
    includes = [f"-I{ROOT / 'protos'}", f"-I{files('grpc_tools') / '_proto'}"]
    outputs = [f"--{kind}_out={out}" for kind in ("python", "pyi", "grpc_python")]
    protos = sorted(map(str, ROOT.glob("protos/**/*.proto")))
    status = protoc.main(["protoc", *includes, *outputs, *protos])
    for path in out.glob("porecal/*/*_pb2*.py"):
        code = path.read_text(encoding="utf-8")
        for pattern, replacement in AS_OLDEST_GENERATOR.items():
            code = re.sub(pattern, replacement, code)
        path.write_text(code, encoding="utf-8", newline="\n")
    return status


if __name__ == "__main__":
    sys.exit(generate(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "services"))
