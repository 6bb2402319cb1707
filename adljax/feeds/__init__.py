"""A drawn feed as a problem of the method of moments: its mesh, its kernels and their reactions.

The code runs in NumPy, with or without derivatives, and in JAX. `adljax.fullwave.drawn_feed` solves
it at every point. `adljax.arrays.feed_reactions` reduces a coarser mesh to a dozen functions, once.

A reaction is in the units of an admittance times jη0. That of a current with a current is then
−Z/(jη0). A spectrum is ∫ f exp(+j k·r) over the plan. Lengths are in metres.
"""
