"""Design the bundled polariser from six equal sheets, and refine it in full wave.

    python -m experiments.studies.polarizer

The design and its report are saved in out/polarizer.
"""

import adljax
import optim

FIRST_GUESSES = {"gap_x": 0.5e-3, "gap_y": 1.5e-3, "thickness": 2e-3}


def first_guess(file: adljax.DesignFile) -> adljax.Stack:
    """The file's layers, with one round value for each kind of free parameter."""
    values = {name: FIRST_GUESSES[name.partition(".")[2]] for name in file.bounds}
    return adljax.with_parameters(file.design, values)


if __name__ == "__main__":
    adljax.use_cache()
    file = adljax.read("polarizer")
    result = optim.optimize(first_guess(file), file.bounds, file.goal, verify=True, progress=True)
    optim.save_result(result, "out/polarizer", title="polarizer", like=file, overwrite=True)
    print(result, result.fullwave, sep="\n")
