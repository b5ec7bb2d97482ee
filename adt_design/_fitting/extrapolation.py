"""How far a fit carries the life from its data to the use, and what a bend would do on the way."""

import numpy as np

from .._kernels.jit import Floats
from .._models.estimate import blind_directions
from .._models.extrapolation import Extrapolation, SupposedBends
from .._models.observations import Failures, Observations
from .._setup import Setup
from .maximize import Likelihood, observed_information


@np.errstate(all="ignore")
def extrapolation_of_fit(
    setup: Setup, data: Observations, theta: Floats | None, cv: float | None
) -> Extrapolation | None:
    """From the observed information at the estimates theta."""
    model = setup.model
    layout = data.layout
    if theta is None and isinstance(data, Failures) and model.estimates_only_scale:
        # With no failures, the bound rests on the planning values.
        theta = model.theta
    if theta is None or len(blind_directions(model, layout.x)):
        return None
    bends = SupposedBends.of(model.at(theta), setup.target)
    if bends is None:
        return None
    information = observed_information(Likelihood(bends.model, data), bends.model.theta)
    return bends.describe(information, cv, layout.x[np.unique(layout.level[layout.end > 0]), : len(model.stresses)])
