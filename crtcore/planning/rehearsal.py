"""Running a trial many times on simulated outcomes, through the estimators that will analyse the real one."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from crtcore.analysis.effects import ESTIMATOR_NAMES, GROUPS, INELIGIBLE, Effect, Estimator, comparable_states
from crtcore.analysis.estimator import Z_95, Contrast, batches, totals, weighting
from crtcore.arrays import Floats
from crtcore.design.clustering import Clustering
from crtcore.errors import DesignError
from crtcore.planning.world import World
from crtcore.randomization.mechanism import Mechanism

MEASURES = ("bias", "rmse", "coverage", "power", "detectable_effect", "share_left_out")
TARGET_POWER = 0.8


class Draws:
    """Each draw's `estimate`, `truth`, `se`, `margin` (of the small-sample interval) and share `left_out`."""

    def __init__(self) -> None:
        self.count = 0
        self._batches: dict[tuple[Estimator, Effect], list[dict[str, Floats]]] = defaultdict(list)

    def add(self, estimator: Estimator, effect: Effect, **values: Floats) -> None:
        self._batches[estimator, effect].append(values)

    def of(self, estimator: Estimator, effect: Effect) -> dict[str, Floats]:
        parts = self._batches[estimator, effect]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def summary(self) -> pd.DataFrame:
        """A row for each estimator and effect, with the `MEASURES` and each one's Monte Carlo error."""
        rows = [{"estimator": key[0], "effect": key[1]} | _summarise(**self.of(*key)) for key in self._batches]
        errors = [f"{measure}_mc_error" for measure in MEASURES]
        columns = ["estimator", "effect", *MEASURES, *errors, "true_effect", "share_without_interval"]
        columns += ["mean_se", "coverage_paper_interval"]
        return pd.DataFrame(rows).reindex(columns=columns).assign(draws=self.count)


def identified_effects(mechanism: Mechanism) -> dict[Effect, np.ndarray]:
    """The effects that the design can estimate, and the units that each is about."""
    scheme, states = mechanism.scheme, INELIGIBLE * ~mechanism.eligible
    about = {effect: comparable_states(effect, scheme.p1, scheme.p0)[states] for effect in GROUPS}
    return {effect: units for effect, units in about.items() if units.any()}


def rehearsing(
    clustering: Clustering, mechanism: Mechanism, world: World, draws: int, seed: int, only: Effect | None = None
) -> Iterator[Draws]:
    """Yields the draws so far after each batch, so that a caller can show them or stop."""
    if not 10 <= draws <= 100_000:
        raise DesignError("Choose from 10 to 100,000 draws. 1,000 gives coverage to within a point or two.")
    touching, rng, found = clustering.touching, np.random.default_rng(seed), Draws()
    no_radius = not clustering.unit_radii.any()
    methods = {name: weighting(name, touching, mechanism, radius_is_zero=no_radius) for name in ESTIMATOR_NAMES}
    effects = {effect: units for effect, units in identified_effects(mechanism).items() if only in (None, effect)}
    in_zone = {effect: np.bincount(touching.zone, units) / units.sum() for effect, units in effects.items()}
    for size in batches(draws, clustering.site.n):
        arms = mechanism.arms.draw(rng.random, size)
        treated = mechanism.treat(arms, rng.random)
        simulated = world.simulate(mechanism, treated, rng)
        sums = totals(touching, mechanism.eligible, treated, simulated.outcome, simulated.size)
        truths = {effect: simulated.effects[effect][units].mean(axis=0) for effect, units in effects.items()}
        for estimator, method in methods.items():
            for effect, truth in truths.items():
                contrast = Contrast(effect, method, arms, sums)
                found.add(
                    estimator,
                    effect,
                    estimate=contrast.estimate,
                    truth=np.broadcast_to(truth, size),
                    se=contrast.se,
                    margin=contrast.small_sample_margin(),
                    left_out=np.broadcast_to(in_zone[effect] @ ~contrast.used, size),
                )
        found.count += size
        yield found


def rehearse(
    clustering: Clustering, mechanism: Mechanism, world: World, draws: int, seed: int, only: Effect | None = None
) -> Draws:
    *_, found = rehearsing(clustering, mechanism, world, draws, seed, only)
    return found


def _mean(name: str, values: np.ndarray) -> dict[str, float]:
    return {name: float(values.mean()), f"{name}_mc_error": float(values.std() / np.sqrt(len(values)))}


def _summarise(estimate: Floats, truth: Floats, se: Floats, margin: Floats, left_out: Floats) -> dict[str, float]:
    """A draw that gives no interval finds nothing, so it counts against power; it is left out of the rest."""
    usable = np.isfinite(margin)
    row = {"true_effect": float(truth.mean()), "share_without_interval": float(1 - usable.mean())}
    row |= _mean("share_left_out", left_out) | _mean("power", np.abs(estimate) > margin)
    if usable.sum() < 2:
        return row
    error, margin = (estimate - truth)[usable], margin[usable]
    row |= _mean("bias", error) | _mean("coverage", np.abs(error) <= margin)
    row |= {"mean_se": se[usable].mean(), "coverage_paper_interval": (np.abs(error) <= Z_95 * se[usable]).mean()}
    squared = _mean("mse", error**2)
    row["rmse"] = np.sqrt(squared["mse"])
    row["rmse_mc_error"] = squared["mse_mc_error"] / (2 * row["rmse"]) if row["rmse"] else 0.0

    # The effect at which four draws in five would exclude 0, if the noise stayed and the bias kept its proportion.
    measurable = abs(row["true_effect"]) > 20 * row["bias_mc_error"]
    kept = 1 + row["bias"] / row["true_effect"] if measurable else 1.0
    needed = margin - np.copysign(1, row["true_effect"]) * (error - row["bias"])
    spread = np.sqrt(TARGET_POWER * (1 - TARGET_POWER) / len(needed))
    if kept > 0:
        low, middle, high = np.quantile(needed, np.clip(TARGET_POWER + spread * np.arange(-1, 2), 0, 1)) / kept
        row |= {"detectable_effect": middle, "detectable_effect_mc_error": (high - low) / 2}
    return row
