"""The bound of a whole looped network, before any branching."""

import numpy as np

from ...core.base.arrays import Ints
from ..layout import nearest_centres
from ..model import Model
from .ascent import Ascent
from .energy import LAGRANGIAN, energy_prices
from .pricing import Pricer, no_multipliers
from .tolls import Districts, no_tolls

LINKS_IN_A_PROGRAMME = 700  # links × cases; a larger network is taken a region at a time
_REGION = 80  # links
_PROGRAMMES = 3  # over the whole network, between two revisions of the tolls
_FIRST_DISTRICTS = 32
_TOLL_STEPS, _FIRST_TOLL_STEP, _LATER_TOLL_STEP = 120, 0.8, 0.3
_WORTHWHILE = 0.02  # the share of the gap that a round must close for another to follow


def ascend_from_nothing(pricer: Pricer) -> Ascent | None:
    """Goes on until the bound stops rising. None if a head has no limit, or the time is up at once."""
    proof, conditions, box = pricer
    model = proof.model
    if not np.isfinite(box.head).all():
        return None
    plain = pricer.price(no_multipliers(model, len(box.flow)), no_tolls(len(box.allowed)), proof.lower_bound)
    if plain is None:
        return None
    drawn = conditions.drawn[0] * conditions.balanced
    districts = Districts(model, drawn, _FIRST_DISTRICTS) if (drawn > 0).any() else None
    prices, before_tolls = energy_prices(pricer, plain)
    ascent = Ascent(pricer, prices, districts)

    def done() -> bool:
        proof.raise_bound(ascent.prices.bound, LAGRANGIAN)
        return proof.finished or proof.expired()

    if not done():
        ascent.revise_tolls(_TOLL_STEPS, _FIRST_TOLL_STEP, before_tolls)
    if not done() and len(box.allowed) > LINKS_IN_A_PROGRAMME:  # more gain than a pass over the regions
        ascent.revise_tolls(_TOLL_STEPS, _FIRST_TOLL_STEP)
    rng, is_worthwhile = np.random.default_rng(0), True
    while not done() and is_worthwhile:
        before = ascent.prices.bound
        for region in _regions(model, rng):
            ascent.step(region)
            if done():
                return ascent
        is_finer = ascent.refine_districts()
        ascent.revise_tolls(_TOLL_STEPS, _LATER_TOLL_STEP)
        # Branching takes over from a small network's ascent. A large one is better served by going on.
        enough = _WORTHWHILE if len(box.allowed) <= LINKS_IN_A_PROGRAMME else 0.0
        is_worthwhile = is_finer or ascent.prices.bound - before > enough * min(ascent.gap, 0.2 * abs(before))
    return ascent


def _regions(model: Model, rng: np.random.Generator) -> list[Ints]:
    """The links, parted by which of some random nodes is nearest. Borders fall elsewhere each time."""
    start, end = model.links.start, model.links.end
    if len(start) <= LINKS_IN_A_PROGRAMME:
        return [np.arange(len(start))] * _PROGRAMMES
    centres = rng.choice(start, len(start) // _REGION + 1, replace=False)
    nearest = nearest_centres(start, end, len(model.is_source), centres)[start]
    return [np.flatnonzero(nearest == centre) for centre in np.unique(nearest)]
