"""VMD in plain NumPy, on the complex spectrum of the mirrored signal."""

import numpy as np


def vmd(x, centres, alpha, tau, rounds, dc=False):
    """Given (channels, samples), this is multivariate VMD: (modes, channels, samples)."""
    n, half = x.shape[-1], x.shape[-1] // 2
    spectrum = np.fft.rfft(np.hstack([x[..., :half][..., ::-1], x, x[..., half:][..., ::-1]]))
    frequencies = np.fft.rfftfreq(2 * n)
    centres = np.array(centres, dtype=float)
    modes = np.zeros((len(centres), *spectrum.shape), dtype=complex)
    dual = np.zeros_like(spectrum)
    for _ in range(rounds):
        for k in range(len(centres)):
            others = modes.sum(axis=0) - modes[k]
            modes[k] = (spectrum - others - dual / 2) / (
                1 + alpha * (frequencies - centres[k]) ** 2
            )
            if k > 0 or not dc:
                power = np.abs(modes[k]) ** 2
                centres[k] = np.sum(frequencies * power) / power.sum()
        dual += tau * (modes.sum(axis=0) - spectrum)
    return np.fft.irfft(modes, 2 * n)[..., half : half + n], centres
