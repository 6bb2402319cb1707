"""Writing a Touchstone file, through scikit-rf."""

from collections.abc import Sequence

import numpy as np

from adljax.io.touchstone.network import NetworkData


def touchstone_text(data: NetworkData, comments: Sequence[str] = ()) -> str:
    """A version 1 file, with each frequency once and in rising order, as the format demands.

    Readers act on what comments say, so `comments` must hold none of the user's text.
    """
    import skrf

    frequency, first = np.unique(data.frequency, return_index=True)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequency, unit="Hz"),
        s=data.s[first],
        z0=data.reference[first],
        comments="\n".join(f" {line}" for line in comments),
    )
    return str(network.write_touchstone("network", return_string=True, skrf_comment=False))
