"""Work out what an r-Pareto process implies, from a fixed sample of its patterns."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.runtime.tasks import run_tasks, spans
from stormlift.engine.storms.frequency.curve import Curve, integrated
from stormlift.engine.storms.frequency.site_peaks import ANCHOR_YEARS
from stormlift.engine.storms.generators.pareto.catalogue import Catalogue
from stormlift.engine.storms.generators.pareto.process import Process, reaching
from stormlift.engine.storms.generators.pareto.tails import scaling
from stormlift.engine.storms.margins import gpd

_NODES = np.r_[np.arange(0, 9, 0.25), np.arange(9, 20.0)]
_MOST_MATCHES, _CLOSE_ENOUGH = 3, 0.1
_FEWEST, _MOST, _VALUES = 60, 600, 1 << 21


@dataclass(frozen=True)
class Simulated:
    """The curves' periods count storms, not years."""

    risks: Curve
    depths: Curve
    storms: Values
    """These storms exceed the threshold, and are over (storm, step, site)."""


def simulate(process: Process, threshold: float, area: Floats) -> Simulated:
    count = int(np.clip(_VALUES // len(process.places), _FEWEST, _MOST))
    task = partial(_tabulate, process, threshold, area / area.sum())
    process.prepare_fields()
    tabulated = run_tasks("Simulating the model", task, range(count))
    risks, depths, storms = map(np.array, zip(*tabulated, strict=True))
    excess = np.tile(_NODES, (count, 1))
    curves = (integrated(excess, values, np.empty(0), count) for values in (risks, depths))
    return Simulated(next(curves), next(curves), storms)


def matched_to_risks(
    process: Process, catalogue: Catalogue, area: Floats
) -> tuple[Process, Simulated]:
    """Rescale the process until its 100-year risk is that of a GPD fitted to the observed risks.

    Dry values stay dry as a storm grows. So a model whose storms are wet in other places than the
    observed ones grows at another pace, however well each site's own tail fits.
    """
    threshold, shape = catalogue.threshold, process.tails.shape
    storms = max(ANCHOR_YEARS * len(catalogue) / catalogue.years, 10)
    scale = (1 - shape) * float(np.mean(catalogue.risks - threshold))
    wanted = float(gpd.excess_at(np.array(1 / storms), scale, shape))
    simulated = simulate(process, threshold, area)
    for _ in range(_MOST_MATCHES):
        factor = wanted / float(simulated.risks.level(storms) - threshold)
        if not (factor > 0 and abs(np.log(factor)) > _CLOSE_ENOUGH):
            break
        process = replace(process, tails=replace(process.tails, scale=process.tails.scale * factor))
        simulated = simulate(process, threshold, area)
    return process, simulated


def _tabulate(
    process: Process, threshold: float, weights: Floats, number: int
) -> tuple[Floats, Floats, Values]:
    """Draw one pattern, and measure its risk and depth at every size instead of a random one."""
    risk, tails = process.risk, process.tails
    pattern = process.exceeding(threshold, np.random.default_rng(number))
    values, first = scaling(tails, pattern), reaching(tails, risk, pattern, threshold)
    risks, means = np.empty((2, len(_NODES)))
    for span in spans(len(_NODES), _VALUES // 16 // pattern.size):
        storms = values(first + _NODES[span][:, None, None])
        risks[span] = risk.of_windows(storms[:, risk.window.start : risk.window.stop])
        means[span] = (storms @ weights).mean(axis=1)
    return risks, means * (risk.steps if risk.adds_up else 1), values(0).astype(np.float32)
