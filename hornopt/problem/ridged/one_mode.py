"""The two one-mode models as a problem uses them."""

from collections.abc import Callable, Collection

from hornopt.arrays import Array
from hornopt.errors import InputError
from hornopt.geometry.profile import Profile
from hornopt.physics import one_mode
from hornopt.physics.measure import Measure
from hornopt.physics.sections.modes import wavenumber
from hornopt.problem.base import Effort
from hornopt.problem.quantities import S11
from hornopt.problem.ridged.models import RidgedModel, Simulator
from hornopt.units import C0

MAX_WAVELENGTHS = 300


class SingleMode(Simulator):
    quantities = (S11,)
    effort = Effort("hornopt-minimax", 300, resolution=1e-6)
    samples_per_ripple = 16.0
    reflection: Callable[[Profile, Array, int], Measure] = staticmethod(one_mode.single_mode)

    def __init__(self, model: RidgedModel, start: Profile, longest: float, top_frequency: float):
        if (wavelengths := longest * top_frequency / C0) > MAX_WAVELENGTHS:
            raise InputError(
                f"the horn is {wavelengths:.0f} wavelengths long at the top of the band, and the limit of the "
                f"{model.name} model is {MAX_WAVELENGTHS}; check the units of the length and the band"
            )
        self._steps = one_mode.section_count(longest, float(wavenumber(top_frequency)))
        self.notes = (
            f"The {model.name} model is far from the truth for ridged horns, as it ignores higher modes and "
            "radiation: confirm with the full-wave model.",
        )
        self.warnings = ()
        if model.termination == "flange":
            self.warnings = (f"The {model.name} model cannot radiate, so this horn ends in a matched guide.",)

    def measure(self, profile: Profile, frequency: Array, names: Collection[str]) -> dict[str, Measure]:
        return {S11.name: self.reflection(profile, wavenumber(frequency), self._steps)}

    def warm_up(self, profile: Profile, frequency: Array) -> None:
        jacobian = self.measure(profile, frequency, [S11.name])[S11.name].jacobian
        if jacobian:
            jacobian()


class Paper(SingleMode):
    reflection = staticmethod(one_mode.paper)
