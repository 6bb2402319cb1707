"""Add a fixed adhesive over every sheet of the first slab, and re-optimise around it."""

import dataclasses

import adljax
import optim

file = adljax.read("octave-array")
ideal = optim.optimize(file.design, file.bounds, file.goal, progress=True).design

spacer, slab, *others = ideal.above
adhesive = adljax.Dielectric(38e-6, material="CuClad6700", name="adhesive")
glued = dataclasses.replace(slab, layers=[*slab.layers, adhesive])
changed = dataclasses.replace(ideal, above=[spacer, glued, *others])

# The adhesive has no bounds, so it stays as it is.
result = optim.optimize(changed, file.bounds, file.goal, progress=True)
optim.save_result(result, "out/reoptimize", earlier=ideal, overwrite=True)

print(
    f"Worst VSWR: {result.before.vswr:.3f} with the adhesive, {result.worst.vswr:.3f} re-optimised"
)
print(f"The adhesive: {adljax.parameters(result.design)['slab1.adhesive.thickness'] * 1e6:g} µm")
