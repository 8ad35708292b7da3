"""Most tests simulate one of a few networks, and compiling the core takes longer than running it."""

import hashlib
import shutil
from pathlib import Path

from memapgen.support.hostcc import compile_for_host, host_compiler


def compile_once(folder, sources, output, flags):
    """As compile_for_host(), but a mote's code is kept in `folder`, by the content of all that it is made of."""
    if output.suffix != ".code":
        compile_for_host(sources, output, flags)
        return
    includes = [flag for flag in flags if flag.startswith("-I")]
    headers = [header for flag in includes for header in sorted(Path(flag[2:]).glob("*.h"))]
    parts = [host_compiler(), [flag for flag in flags if flag not in includes]]
    parts += [(path.name, path.read_bytes()) for path in (*sources, *headers)]
    kept = folder / hashlib.sha256(repr(parts).encode()).hexdigest()
    if kept.exists():
        shutil.copy(kept, output)
    else:
        compile_for_host(sources, output, flags)
        shutil.copy(output, kept)
