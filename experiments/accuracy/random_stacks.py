"""Each sheet model's error on 50 seeded random stacks, against full wave."""

import numpy as np

from adljax import Dielectric, Patches, Stack, range_warnings
from experiments.accuracy.compare import MODELS, SPEED_OF_LIGHT, stack_errors

PERIOD = 1e-3
COUNT = 50
TARGETS = {"normal": 0.005, "TM, 60°": 0.005, "TE, 60°": 0.02}


def random_stack(random: np.random.Generator) -> tuple[Stack, float]:
    """One to six sheets between unlike layers, and a frequency at which to compare."""

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    sheets, shifted, lossy = random.integers(1, 7), random.random() < 0.5, random.random() < 0.5
    eps_r = [log_uniform(1, 10) for _ in range(sheets + 1)]
    layers: list[Dielectric | Patches] = []
    for eps in eps_r:
        layers += [
            Patches(log_uniform(0.03, 0.6) * PERIOD, PERIOD, shifted * random.random()),
            Dielectric(log_uniform(0.05, 0.6) * PERIOD, eps, lossy * random.uniform(0, 0.02)),
        ]
    size = random.uniform(0.05, 0.2)  # the period, in wavelengths in the densest layer
    return Stack(layers[1:]), size * SPEED_OF_LIGHT / (PERIOD * np.sqrt(max(eps_r)))


if __name__ == "__main__":
    random = np.random.default_rng(0)
    cases = [random_stack(random) for _ in range(COUNT)]
    errors = np.array([stack_errors(*case, np.radians([0, 60])) for case in cases])
    print("| Model | Incidence | Median | 90th percentile | Worst | Within target |")
    for model, error in zip(MODELS, errors.swapaxes(0, 1), strict=True):
        columns = error[:, 0, 0], error[:, 1, 1], error[:, 0, 1]
        for (name, target), column in zip(TARGETS.items(), columns, strict=True):
            figures = " | ".join(f"{x:.4f}" for x in np.percentile(column, [50, 90, 100]))
            print(f"| `{model}` | {name} | {figures} | {(column <= target).sum()} of {COUNT} |")
    inside = np.array([not range_warnings(*case) for case in cases])
    worst = errors[inside, MODELS.index("variational")].max()
    print(f"variational: {inside.sum()} stacks draw no warning; their worst error is {worst:.4f}.")
