#!/bin/sh
# Print the newest installed CPython that the dependencies have wheels for, or the newest of the
# version given ("3.11"). `make test-installs` checks these limits against the package index.
# pyenv's versions count even when they are not selected, since `python3` may be an old one.
probe='import ensurepip, platform, sys, sysconfig
version = sys.version_info
usable = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
newest = (3, 13) if (sys.platform, platform.machine()) == ("darwin", "x86_64") else (3, 14)
has_wheels = (3, 11) <= version[:2] <= newest and sys.maxsize > 2**32
wanted = sys.argv[1] in ("", "%d.%d" % version[:2])
if usable and wanted and has_wheels and version.releaselevel == "final":
    print("%d %d %s" % (version.minor, version.micro, sys.executable))'

newest=$(
    for python in python3 $(seq -f 'python3.%g' 11 14) "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.[1-9][0-9]*/bin/python3; do
        "$python" -c "$probe" "${1:-}" 2>/dev/null
    done | sort -k1,1n -k2,2n | tail -n 1 | cut -d ' ' -f 3-
)
if [ -z "$newest" ]; then
    echo "porecal needs Python ${1:-3.11 to 3.14 (to 3.13 on an Intel Mac)}, with its venv module: install one" >&2
    exit 1
fi
echo "$newest"
