"""How far S11 scatters when a horn is built with random errors."""

from collections.abc import Callable

import numpy as np

from hornopt.arrays import Array
from hornopt.geometry.deviations import deviated, weight_count
from hornopt.geometry.profile import Profile
from hornopt.physics.measure import Measure

# Of the narrowest gap or height.
_STEP = 1e-5


def spread(reflection: Callable[[Profile], Measure], profile: Profile, sigma: float) -> Measure:
    """The RMS change of the complex S11 at each frequency, to first order in errors of standard deviation sigma."""
    count = weight_count(profile)
    slopes = reflection(deviated(profile, np.zeros(count), by_weights=True)).derivatives()
    norm = np.linalg.norm(slopes, axis=1) + 1e-300

    def jacobian() -> Array:
        # Mixed second derivatives, as differences of the exact first ones.
        step, nominal = _STEP * profile.sample(np.linspace(0, 1, 11))[2].min(), reflection(profile).derivatives()
        total = sum(
            (slope.conj()[:, None] * (reflection(deviated(profile, step * unit)).derivatives() - nominal)).real
            for slope, unit in zip(slopes.T, np.eye(count), strict=True)
        )
        return sigma * total / (step * norm[:, None])

    return Measure(sigma * norm, jacobian)
