"""The character of a network: all that a look-alike knows of its model."""

from typing import Annotated

from msgspec import Meta, Struct

from .indices import INDICES

Share = Annotated[float, Meta(ge=0, le=1)]
Deviation = Annotated[float, Meta(ge=0, le=5)]


class Character(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The measures of `indices`, and the size of a demand."""

    mean_degree: Annotated[float, Meta(ge=0, le=6)]
    meshedness: Share
    dead_end_share: Share
    bridge_share: Share
    median_length: Annotated[float, Meta(ge=5, le=10_000)]
    log_length_deviation: Deviation
    degree_2_share: Share
    degree_3_share: Share
    degree_4_share: Share
    short_pipe_share: Share
    length_correlation: Annotated[float, Meta(ge=-1, le=1)]
    straight_share: Share
    square_share: Share
    median_slope: Share
    elevation_range: Annotated[float, Meta(ge=0, le=1000)]
    no_demand_share: Share
    log_demand_deviation: Deviation
    top_demand_share: Share
    mean_demand: Annotated[float, Meta(ge=0.0001, le=1000)]  # L/s, where there is one


# No survey stands behind the mean demand: it is about that of the generator's own suburbs.
TYPICAL = {key: float(index.real.median) for key, index in INDICES.items()} | {"mean_demand": 0.5}

# What a density puts in place of the fitted values.
BY_DENSITY = {
    "urban": {"median_length": 70.0, "mean_demand": 0.9},
    "suburban": {"median_length": 130.0, "mean_demand": 0.5},
    "rural": {"median_length": 240.0, "mean_demand": 0.25},
}
