"""One widget a setting. Help and choices come from the study's own definition."""

import re
from typing import Any

from stormlift.components.widgets.controls import (
    NOT_SET,
    READING_LABELS,
    READING_OPTIONS,
    control_for,
    flags_as_labels,
)
from stormlift.engine.exports.formats import FORMATS
from stormlift.engine.study.export_settings import ExportSettings
from stormlift.engine.study.settings import SETTINGS

_LABELS = READING_LABELS | {
    "at": "Place",
    "cost": "Statistic",
    "chi_levels": "Levels for χ",
    "cost_scale": "Scale",
    "depth": "Depth to match",
    "ds_auxiliary": "Auxiliary maps",
    "ds_auxiliary_weight": "Weight of the maps",
    "ds_distance": "Distance",
    "ds_fraction": "Scan fraction f",
    "ds_given": "Given values",
    "ds_neighbours": "Neighbours n",
    "ds_passes": "Post-processing passes",
    "ds_preset": "Preset",
    "ds_radius": "Search radius (km)",
    "ds_start": "First steps",
    "ds_threshold": "Distance threshold t",
    "ds_time_weight": "Time weight",
    "ds_travel": "Travel limit (km)",
    "strike": "Struck episodes",
    "count": "Number of scenarios",
    "episodes": "Number of episodes",
    "follow": "Disc follows the storm",
    "margin_fit": "Tail fit",
    "sliding": "Sliding durations",
    "margin_quantile": "Marginal threshold",
    "pareto_advection": "Advection",
    "pareto_anisotropy": "Anisotropy",
    "pareto_covariate": "Covariate",
    "pareto_dependence": "Dependence",
    "pareto_fit": "Fit",
    "pareto_occurrence": "Occurrence",
    "pareto_over": "Risk of",
    "pareto_risk": "Risk",
    "pareto_start": "First steps",
    "pareto_subset_size": "Size of a subset",
    "pareto_subsets": "Subsets",
    "pareto_variogram": "Variogram",
    "pareto_year": "Year of the rate",
    "radius": "Radius (km)",
    "shape_pooling": "Tail shape",
    "smoothing": "Bandwidth (km)",
    "threshold": "Cost threshold",
    "time_cost": "Statistic over time",
}
_EXPORT_LABELS = {
    "after": "Tail",
    "before": "Lead-in",
    "crs": "Model's coordinate system",
    "format": "Flood model",
    "grid": "Model's grid",
    "members": "Representative members",
    "start": "Start date",
}
_STATISTICS = {"Mean": "mean", "Median": "median", "Maximum": "max", "Minimum": "min"}
_QUANTILES = {f"{level} quantile": f"q{level}" for level in (0.75, 0.9, 0.95, 0.99)}
_OPTIONS: dict[str, dict[str, str]] = READING_OPTIONS | {
    "cost": _STATISTICS | _QUANTILES,
    "time_cost": {"None: the whole block at once": NOT_SET} | _STATISTICS | _QUANTILES,
    "cost_scale": {"Standard: rarity": "standard", "Data: depth": "data"},
    "format": {own.label: name for name, own in FORMATS.items()},
    "estimator": {
        "Storm peaks": "peaks",
        "Lifted storms": "lifted",
        "GPD on episodes": "gpd",
        "GEV on annual maxima": "gev",
    },
    "margin_fit": {"Meets the design curve": "design", "The papers' own": "paper"},
    "ds_distance": {"L1": "l1", "L2": "l2"},
    "method": {
        "Lift the observed storms": "lift",
        "Direct Sampling": "ds",
        "Transposition": "transpose",
        "r-Pareto model": "pareto",
        "Naive resampling": "naive",
    },
    "pareto_dependence": {"Brown–Resnick": "brown-resnick", "Extremal-t": "extremal-t"},
    "pareto_fit": {
        "Least squares": "extremogram",
        "Gradient score": "score",
        "Censored likelihood": "censored",
    },
    "pareto_occurrence": {
        "Steady": NOT_SET,
        "By season": "season",
        "With a trend": "trend",
        "Both": "season,trend",
    },
    "pareto_over": {"The peak step": "peak", "The whole storm": "storm"},
    "pareto_variogram": {"Power": "power", "Matérn": "matern", "Bernstein": "bernstein"},
    "support": {
        "Whole domain": "domain",
        "Moving disc": "moving-disc",
        "Fixed disc": "disc",
        "Point": "point",
        "Catchment": "catchment",
    },
}
_FLAG_WITH_CHOICE = re.compile(r"--(estimator|margin-fit|cost-scale) ([a-z]+)")


def label_of(name: str, exporting: bool = False) -> str:
    if exporting and name in _EXPORT_LABELS:
        return _EXPORT_LABELS[name]
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def in_page_terms(message: str, exporting: bool = False) -> str:
    """The engine's messages name flags; here the same settings are widgets."""

    names = (*SETTINGS, *ExportSettings.model_fields)
    message = _FLAG_WITH_CHOICE.sub(_as_menu_choice, message)
    return flags_as_labels(message, {name: label_of(name, exporting) for name in names})


def _as_menu_choice(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    for option, value in _OPTIONS[name].items():
        if value == flag[2]:
            return f"“{option}” under “{label_of(name)}”"
    return flag[0]


def make_control(name: str, exporting: bool = False) -> Any:
    field = (ExportSettings.model_fields if exporting else SETTINGS)[name]
    key = f"export-{name}" if exporting else name
    return control_for(field, key, label_of(name, exporting), _OPTIONS.get(name))
