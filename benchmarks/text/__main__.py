"""The figures of docs/text.md on content and model-written text: `python -m benchmarks.text`.

With `--fit NAME`, it refits `netspam/text/data/NAME.npz` instead.
"""

import argparse

from benchmarks.text import content, machine_written
from netspam.text.shipped_weights import DATA

FITS = {
    "adverts": content.fit_adverts,
    "gibberish": content.fit_gibberish,
    "machine_written": machine_written.fit,
}
FIGURES = (
    content.accuracy,
    machine_written.accuracy,
    machine_written.false_alarms,
    machine_written.drips,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", choices=FITS)
    if name := parser.parse_args().fit:
        FITS[name]().write(DATA / f"{name}.npz")
        return
    for figures in FIGURES:
        print(figures(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
