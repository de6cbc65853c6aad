"""What a user should hear about a problem that is accepted."""

from ...errors import ConvergenceWarning, brief
from ..model import Model
from ..smoothness import kinks_in_space


def cautions(model: Model) -> list[Warning]:
    found: list[Warning] = []
    if model.modes is None and (kinks := kinks_in_space(model.system)):
        found.append(
            ConvergenceWarning(
                f"{brief(kinks[0])} is not smooth in space. The streams use local derivatives "
                "only, so they cannot see a kink or jump spread. Use a smooth stand-in, or bcs "
                "with modes."
            )
        )
    return found
