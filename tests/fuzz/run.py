"""Coverage-guided fuzzing of the reader. Needs `pip install atheris`.

    python -m tests.fuzz.run cell|syntax|file|xml [-max_total_time=60] [other libFuzzer flags]

An input that fails is saved as `crash-*` in the current folder. Add it to `targets.SEEDS`.
"""

import sys
import tempfile
from pathlib import Path

import atheris


def main():
    name, *flags = sys.argv[1:]
    with atheris.instrument_imports(include=["netspam"]):
        from tests.fuzz import targets

    corpus = Path(tempfile.mkdtemp(prefix="netspam-fuzz-"))
    for number, seed in enumerate(targets.SEEDS[name]):
        (corpus / str(number)).write_bytes(seed)
    defaults = ["-max_total_time=60", "-max_len=600", "-timeout=10", "-seed=1"]
    atheris.Setup([sys.argv[0], *defaults, *flags, str(corpus)], targets.TARGETS[name])
    atheris.Fuzz()


if __name__ == "__main__":
    main()
