"""Optimise the thesis's array for 7 to 14 GHz over a 50° cone, and write its report."""

import adljax
import optim

file = adljax.read("octave-array")
result = optim.optimize(file.design, file.bounds, file.goal, progress=True)
optim.save_result(result, "out/optimize-array", like=file, overwrite=True)

print(f"Worst VSWR: {result.before.vswr:.3f} before, {result.worst.vswr:.3f} after")
for name, value in result.values.items():
    print(f"  {name:20} {value * 1e3:7.4f} mm  {result.at_bound.get(name, '')}")
