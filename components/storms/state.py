"""The state holds what one visitor has chosen, and the last good result. Views only draw it."""

from collections.abc import Callable, Container, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import param

from stormlift.components.plots.basemap import basemap
from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Visit
from stormlift.components.storms.sidebar.controls import in_page_terms
from stormlift.engine import Analysis, Record, Study, StudyError
from stormlift.engine.io.records.library import BUILT_IN, Library
from stormlift.engine.runtime.lazy import forget
from stormlift.engine.runtime.tasks import THREADS
from stormlift.engine.storms.episodes.striking import stretch
from stormlift.engine.storms.generators.table import GENERATORS
from stormlift.engine.storms.truth import Truth, truth_of
from stormlift.engine.study.design_settings import OfficialDepth
from stormlift.engine.study.links import Link
from stormlift.engine.study.reading import Reading
from stormlift.engine.study.saved import (
    MAY_NAME_FILES,
    OUTLINES,
    TABLES,
    Saved,
    base_name,
    with_paths,
)
from stormlift.engine.study.settings import SETTINGS

# These suit one record only, so another record starts afresh.
_RECORD_BOUND = ("reading", "period", "functional", "selection", "sets", "sampling", "pareto")
# These are reset by another variable, another step and another preset, in that order.
_VARIABLE_BOUND = ("units", "totals", "threshold", "depth", "strike", "ds_given")
_STEP_BOUND = (
    "duration",
    "durations",
    "threshold",
    "strike",
    "ds_start",
    "ds_given",
    "pareto_start",
)
_PRESET_SETS = ("ds_neighbours", "ds_threshold", "ds_fraction", "ds_passes")
_ALLOWANCES = ("warming", "factors", "trend_at")
_BATCH_SECONDS = 1.5
PIN_LETTERS = "ABCD"


class StormsState(Visit):
    record_id = param.String()
    settings = param.Dict(doc="The visitor's own choices, unchecked. The rest are defaults.")
    record: Any = param.Parameter(default=None, doc="As now chosen, once it has been read.")
    # Both are None until the first result. Views are drawn only after it, so the type omits None.
    analysis: Analysis = param.Parameter(doc="The last good result. Its scenarios may not be made.")
    made: Analysis = param.Parameter(doc="The same, cut to the scenarios that are made so far.")
    episode = param.Integer(default=0)
    scenario = param.Integer(default=0)
    cell = param.Integer(default=0)
    sketch = param.List(default=None, allow_None=True, doc="Corners of an outline being drawn.")
    sketching = param.Selector(default="catchment", objects=["catchment", "region"])
    pinned: dict[str, Analysis] = param.Dict(default={}, doc="Analyses to compare, by letter.")
    measure = param.Selector(default="total", objects=["total", "peak"])
    river = param.String(default=None, doc="The path of uploaded floods, or the synthetic river.")
    runs = param.String(default=None, doc="The path of a flood model's uploaded results.")
    flood_settings = param.Dict(default={}, doc="The choices on the Match and Floods tabs.")

    revealed = param.Boolean(default=False, doc="Whether plots show the truth, where it is known.")

    def __init__(self, library: Library, launch: Saved, dispatch: Dispatch) -> None:
        self._launch = _chosen(launch.study)
        if self._launch["count"] == SETTINGS["count"].default and not launch.study.is_rated_set:
            del self._launch["count"]  # A rated set has another default.
        super().__init__(library, dispatch, record_id=library.first, settings=dict(self._launch))
        self._launched = set(library.labels) - set(BUILT_IN)
        self._opened_choice: object = None
        self._reading_by_record: dict[str, dict[str, Any]] = {}
        self._expected = self._choice, launch.record, launch.fingerprint

    def in_page_terms(self, message: str) -> str:
        return in_page_terms(message)

    def change(self, **settings: Any) -> None:
        """Apply these settings, reset those that depend on them, and run. None gives a default."""
        if settings.keys() & {"episodes", "threshold"}:
            settings = {"episodes": None, "threshold": None} | settings
        if settings.get("support") in ("disc", "point") and "at" not in self.settings:
            settings.setdefault("at", self.cell_place())
        if settings.keys() & {"cost_scale", "return_period"}:
            settings.setdefault("depth", None)
        if (
            settings.get("cost_scale") == "standard"
            and self.settings.get("lifting") == "proportional"
        ):
            settings.setdefault("lifting", None)
        if settings.get("lifting") == "proportional" or settings.get("durations"):
            settings.setdefault("cost_scale", "data")
        if any(settings.get(name) is not None for name in _ALLOWANCES):
            settings = dict.fromkeys((*_ALLOWANCES, "depth")) | settings
        if settings.get("depth"):
            settings.setdefault("cost_scale", "data")
        if settings.keys() & {"cost_scale", "catchment"}:
            settings.setdefault("threshold", None)  # It was in the other scale's units.
        if "variable" in settings and self.record:
            settings = dict.fromkeys(_VARIABLE_BOUND) | settings
        if "sum_to" in settings:
            settings = dict.fromkeys(_STEP_BOUND) | settings
        if "margin_fit" in settings:
            settings.setdefault("margin_quantile", None)  # Each fit has its own.
        if "ds_preset" in settings:
            settings = dict.fromkeys(_PRESET_SETS) | settings
        merged = self.settings | settings
        self.settings = {name: value for name, value in merged.items() if value is not None}
        self.refresh()

    def adopt(self, functional: Mapping[str, Any]) -> None:
        """A set for several durations follows the mean depth, so another functional ends it."""
        if "durations" in self.settings and "cost" in functional:
            functional = {**functional, "durations": None, "return_period": None}
        self.change(**functional)

    def open(self, record_id: str) -> None:
        """Switch to another record, keeping only the settings that suit any record."""
        kept = _without(self.settings, _RECORD_BOUND)
        for name in ("depth", "region", "design_table", "trend", "trend_at"):
            kept.pop(name, None)
        if (generator := GENERATORS.get(kept.get("method", ""))) and generator.moves_storms:
            del kept["method"]  # Its catchment belonged to the other record.
        if kept.get("margin_fit") == "design":
            kept.pop("margin_quantile", None)  # It suited the other record's step.
        self._reading_by_record[self.record_id] = _reading(self.settings)
        at_launch = _reading(self._launch) if record_id in self._launched else {}
        reading = self._reading_by_record.get(record_id, at_launch)
        self.param.update(record_id=record_id, record=None, settings=kept | reading)
        self.refresh()

    def start_afresh(self, record_id: str, settings: Mapping[str, Any]) -> None:
        """Replace all settings by these, except those that say how the record is read."""
        same = record_id == self.record_id
        reading = _reading(self.settings) if same and record_id not in BUILT_IN else {}
        record = self.record if same else None
        self.param.update(record_id=record_id, record=record, settings={**reading, **settings})
        self.refresh()

    def open_upload(self, library: Library, record_id: str) -> None:
        self.library = library
        self.open(record_id)

    def refresh(self) -> None:
        """The record comes first and alone, so that it shows even if it cannot be analysed."""
        choice, name, fingerprint = self._expected
        if choice != self._choice:  # The saved study was about another record.
            name = fingerprint = ""
        reading = _reading(self.settings)
        opened = partial(_open, self.library, self.record_id, reading, name, fingerprint)
        if self.record is not None and self._opened_choice == self._choice:
            self.runner.start(partial(_analyse, opened, self.settings), self._show)
        else:
            self._opened_choice, self.record = self._choice, None
            self.runner.start(opened, self._show_record)

    @property
    def _choice(self) -> tuple[str, dict[str, Any]]:
        """When this changes, the record must be opened again."""
        return self.record_id, _reading(self.settings)

    @property
    def link(self) -> Link:
        """Link to the result on show. It holds outlines in full, and other files by name only."""
        study = self.analysis.full_study
        held = {name: study[name] for name in (*OUTLINES, *TABLES)}
        portable = with_paths(Study.of(**self.settings | held), base_name)
        return Link(
            _chosen(portable, self.settings), self.record_id, self.analysis.source.fingerprint
        )

    def follow(self, link: Link) -> None:
        if link.record and link.record not in self.library.labels:
            raise StudyError(
                "Its record is not on offer here; an upload lasts only until its page is closed. "
                "Start stormlift with the same files, or choose a record on the left."
            )
        kept = {} if link.whole else self.settings
        self._restore(kept | self._admitted(link.settings), link.record, "", link.fingerprint)

    def load(self, saved: Saved) -> None:
        """Run a saved study on the record that it names, or else on the present record."""
        same = self.record is not None and self.record.name == saved.record
        record_id = "" if same else self.library.find(saved.record) or ""
        settings = self._admitted(_chosen(saved.study))
        if saved.record and not (same or record_id):  # How to read that one does not suit this.
            settings = _without(settings, ["reading"]) | _reading(self.settings)
        self._restore(settings, record_id, saved.record, saved.fingerprint)

    def _restore(
        self, settings: dict[str, Any], record_id: str, name: str, fingerprint: str
    ) -> None:
        self.param.update(record_id=record_id or self.record_id, record=None, settings=settings)
        self._expected = self._choice, name, fingerprint
        self.refresh()

    def _admitted(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """A link or an uploaded study may name only files that this page has been given."""
        known: dict[str, str] = {}
        for trusted in (self._launch, self.settings):
            named = Study.of(**{name: trusted.get(name) for name in MAY_NAME_FILES})
            with_paths(named, lambda path: known.setdefault(base_name(path), path))

        def find(path: str) -> str:
            if base_name(path) not in known:
                raise StudyError(
                    f"It needs the file {base_name(path)}, which this page does not have. Upload "
                    "that first, or start stormlift with --study."
                )
            return known[base_name(path)]

        study = Study.of(**settings)
        if base_name(study["stations"] or "") not in known:
            study = study.replace(stations=None)  # One is found beside the record, or asked for.
        return _chosen(with_paths(study, find), settings)

    def _show_record(self, record: Record) -> None:
        self.record = record
        self.refresh()

    @property
    def truth(self) -> Truth | None:
        return truth_of(self.analysis) if self.revealed else None

    def cell_place(self) -> str | None:
        if self.analysis is None or not self.analysis.record.geometry.placed:
            return None
        geometry = self.analysis.record.geometry
        return f"{geometry.lon[self.cell]:.4f},{geometry.lat[self.cell]:.4f}"

    def select_place(self, lon: float, lat: float) -> None:
        self.cell = int(self.analysis.record.geometry.distances_from(lon, lat).argmin())

    def tap_map(self, x: float, y: float) -> None:
        base = basemap(self.analysis.record.geometry)
        if self.sketch is not None:
            self.sketch = [*self.sketch, (x, y)]
        elif (site := base.site_at(x, y)) is not None:
            self.cell = site

    def finish_sketch(self) -> None:
        corners, self.sketch = self.sketch or [], None
        if len(corners) >= 3:
            x, y = np.transpose([*corners, corners[0]])
            ring = zip(*basemap(self.analysis.record.geometry).to_lon_lat(x, y), strict=True)
            wkt = f"POLYGON (({', '.join(f'{lon:.5f} {lat:.5f}' for lon, lat in ring)}))"
            self.use_outline(self.sketching, wkt)

    def use_outline(self, name: str, wkt: str | None) -> None:
        """A catchment brings its own defaults: its mean, on the data scale."""
        reset = ("support", "cost", "cost_scale", "at", "radius") if name == "catchment" else ()
        self.change(**dict.fromkeys(reset), **{name: wkt})

    def adopt_table(self, depths: tuple[OfficialDepth, ...]) -> None:
        """Storms can follow a table only by their mean over a fixed area, on the data scale."""
        reset = ["cost", "time_cost", "cost_scale"]
        if self.settings.get("support") == "moving-disc":
            reset += ["support", "radius"]
        self.change(**dict.fromkeys(reset), design_table=depths)

    def use_todays_estimator(self) -> None:
        """Leave the lifted curve, and the papers' margins and lifting that came with it."""
        self.change(estimator=None, margin_fit=None, lifting=None)

    def start_as_episode(self, setting: str) -> None:
        """Make new storms begin with the first third of the selected episode."""
        analysis, steps = self.analysis, self.analysis.functional.steps
        given = max(steps // 3, 1)
        last = analysis.episodes.ends[self.episode] - steps + given
        self.change(**{setting: stretch(analysis.record.time, last, given)})

    def strike_episode(self) -> None:
        analysis = self.analysis
        end, steps = analysis.episodes.ends[self.episode], analysis.functional.steps
        struck = analysis.study["strike"] or ()
        self.change(strike=(*struck, stretch(analysis.record.time, end, steps)))

    def pin(self) -> None:
        free = [letter for letter in PIN_LETTERS if letter not in self.pinned]
        if free and self.analysis is not None and self.made is self.analysis:
            self.pinned = dict(sorted((self.pinned | {free[0]: self.analysis}).items()))

    def unpin(self, letter: str) -> None:
        self.pinned = {key: pinned for key, pinned in self.pinned.items() if key != letter}

    def select_episode(self, episode: int) -> None:
        if self.analysis is not None:
            self.episode = episode % len(self.analysis.episodes)

    def select_scenario(self, scenario: int) -> None:
        if self.made is not None:
            self.scenario = scenario % len(self.made.scenarios())

    def _show(self, result: tuple[Analysis, Analysis]) -> None:
        analysis, made = result
        previous: Analysis | None = self.analysis
        pinned, sketch, floods = {}, None, {}
        inside = analysis.design.lifted.functional.support.reached
        mean = made.ensemble.maps.total.mean
        episode, cell = 0, int(np.where(inside & ~np.isnan(mean), mean, -np.inf).argmax())
        if previous is not None and previous.source.key == analysis.source.key:
            same = np.flatnonzero(analysis.episodes.ends == previous.episodes.ends[self.episode])
            episode = int(same[0]) if len(same) and self.episode else 0
            if previous.study["catchment"] == analysis.study["catchment"]:
                cell = self.cell
            pinned, sketch = self.pinned, self.sketch
            floods = {"river": self.river, "flood_settings": self.flood_settings}
            if previous.study == analysis.study:  # A model's results are for its own storms only.
                floods["runs"] = self.runs
        self.param.update(
            analysis=analysis,
            made=made,
            episode=episode,
            scenario=0,
            cell=cell,
            pinned=pinned,
            sketch=sketch,
            **{"river": None, "runs": None, "flood_settings": {}} | floods,
        )
        self._make_more(made)
        if previous is not None and previous not in pinned.values():
            # A closed tab may still hold it, and would keep its maps in memory.
            forget(previous)

    def _make_more(self, made: Analysis) -> None:
        self.made = made
        if made is not self.analysis:
            self.runner.start(partial(_with_more, self.analysis, made), self._make_more)


def _chosen(study: Study, names: Iterable[str] = SETTINGS) -> dict[str, Any]:
    return {name: study[name] for name in names if study[name] is not None}


def _reading(settings: dict[str, Any]) -> dict[str, Any]:
    """Pick the settings that say how a record is read."""
    return {name: value for name, value in settings.items() if name in Reading.model_fields}


def _without(settings: dict[str, Any], sections: Container[str]) -> dict[str, Any]:
    return {name: settings[name] for name in settings if SETTINGS[name].section not in sections}


def _open(
    library: Library, record_id: str, reading: dict[str, Any], name: str, fingerprint: str
) -> Record:
    return library.open(record_id, Study.of(**reading).reading).expected_to_be(name, fingerprint)


def _analyse(opened: Callable[[], Record], settings: dict[str, Any]) -> tuple[Analysis, Analysis]:
    """Run every stage that the views need, so that they only have to draw."""
    analysis = Analysis(opened(), Study.of(**settings))
    analysis.headline()
    made = _with_more(analysis, analysis.first(1)) if analysis.generator.slow else analysis
    made.scenarios()
    _compute_lazy_results(analysis)
    analysis.pipeline.site_laws(1)
    if analysis.record.geometry.placed:
        basemap(analysis.record.geometry)
    return analysis, made


def _compute_lazy_results(analysis: Analysis) -> tuple[object, ...]:
    """Reading these here computes them in the background, and not on the page's thread."""
    twins, study = analysis.twins, analysis.full_study
    return study, twins.lifted_depths, twins.episode_periods, analysis.diagnosis.stability


def _with_more(analysis: Analysis, made: Analysis) -> Analysis:
    """Each batch at least doubles the set, so that summing it up again costs little."""
    count = made.study.scenarios.count
    more = int(_BATCH_SECONDS * THREADS / max(made.generator.seconds(count - 1), 1e-3))
    made = analysis.first(count + max(count, more))
    made.scenarios()
    return made
