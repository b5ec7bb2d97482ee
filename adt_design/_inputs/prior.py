"""The table [prior], and the correlations that it and [uncertainty] may hold."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from .._errors import InputError
from .._kernels.jit import Floats
from .._wording import priors as say
from .._wording.goals import two_correlations
from .section import Number, Positive, Probability, Section


class PriorTable(Section):
    """A normal prior on one key of [model], or with `scale = "log"` on its logarithm."""

    sd: Positive = Field(description="Give the standard deviation. For a value that is certain, use model.known.")
    mean: Number | None = Field(None, description="Give the centre of the prior, if it is not the planning value.")
    scale: Literal["linear", "log"] = "linear"
    correlation: dict[str, Annotated[Number, Field(ge=-1, le=1)]] = Field(
        {}, description='Map other keys of [prior] to correlations: { "model.sigma" = 0.3 }.'
    )
    # Three keys of [model] mean nothing without a neighbour, which a fitted scenario no longer has.
    at: Number | None = Field(None, description="Give the stress at which the acceleration_factor holds.")
    p: Probability | None = Field(None, description="Give the share that has failed by life.time.")
    by: Positive | None = Field(None, description="Give the time by which the failure_probability holds.")


def correlation_matrix(table: str, pairs: Mapping[str, Mapping[str, float]]) -> Floats:
    """From each key's correlations with the other keys of its table."""
    keys = list(pairs)
    matrix = np.eye(len(keys))
    for row, (key, others) in enumerate(pairs.items()):
        for other, value in others.items():
            if other not in keys or other == key:
                raise InputError(say.correlation_with_no_key(table, key, other).about(table))
            column = keys.index(other)
            if matrix[row, column] not in (0, value):
                raise InputError(two_correlations(key, other).about(table))
            matrix[row, column] = value
            matrix[column, row] = value
    return matrix
