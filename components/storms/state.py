"""What one visitor has chosen, and the last good result."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import param

from stormlift.components.plots.basemap import basemap
from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Visit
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
from stormlift.engine.study.saved import MAY_NAME_FILES, Saved, base_name, with_paths
from stormlift.engine.study.settings import SETTINGS

# These suit one record only, so another record starts afresh.
_RECORD_BOUND = ("reading", "period", "functional", "selection", "sampling", "pareto")
_VARIABLE_BOUND = ("units", "totals", "threshold", "depth", "strike", "ds_given")
_STEP_BOUND = ("duration", "threshold", "strike", "ds_start", "ds_given", "pareto_start")
_PRESET_SETS = ("ds_neighbours", "ds_threshold", "ds_fraction", "ds_passes")
_HELD_IN_LINKS = ("catchment", "region", "ds_given", "pareto_covariate", "design_table")
_BATCH_SECONDS = 1.5
PIN_LETTERS = "ABCD"


class StormsState(Visit):
    record_id = param.String()
    settings = param.Dict(doc="The visitor's own choices, unchecked. The rest are defaults.")
    record: Any = param.Parameter(default=None, doc="As now chosen, once it has been read.")
    analysis: Any = param.Parameter(default=None, doc="The last good result, but for its storms.")
    made: Any = param.Parameter(
        default=None, doc="The same, with the scenarios made so far. At last it is `analysis`."
    )
    episode = param.Integer(default=0)
    cell = param.Integer(default=0)
    sketch = param.List(default=None, allow_None=True, doc="Corners of an outline being drawn.")
    sketching = param.Selector(default="catchment", objects=["catchment", "region"])
    pinned = param.Dict(default={}, doc="Analyses of this record to compare, by letter.")
    measure = param.Selector(default="total", objects=["total", "peak"])

    revealed = param.Boolean(default=False, doc="Whether plots show the truth, where it is known.")

    def __init__(self, library: Library, launch: Saved, dispatch: Dispatch) -> None:
        self._launch = _chosen(launch.study)
        super().__init__(library, dispatch, record_id=library.first, settings=dict(self._launch))
        self._launched = set(library.labels) - set(BUILT_IN)
        self._read: object = None
        self._answers: dict[str, dict[str, Any]] = {}
        self._expected = self._choice, launch.record, launch.fingerprint

    def change(self, **settings: Any) -> None:
        """None restores a default."""
        if settings.keys() & {"episodes", "threshold"}:
            settings = {"episodes": None, "threshold": None} | settings
        if settings.get("support") in ("disc", "point") and "at" not in self.settings:
            settings.setdefault("at", self.cell_place())
        if settings.keys() & {"cost_scale", "return_period"}:
            settings.setdefault("depth", None)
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

    def open(self, record_id: str) -> None:
        kept = {k: v for k, v in self.settings.items() if SETTINGS[k].section not in _RECORD_BOUND}
        for name in ("depth", "region", "design_table"):
            kept.pop(name, None)
        if (generator := GENERATORS.get(kept.get("method", ""))) and generator.moves_storms:
            del kept["method"]  # Its catchment belonged to the other record.
        if kept.get("margin_fit") == "design":
            kept.pop("margin_quantile", None)  # It suited the other record's step.
        reading = {k: v for k, v in self._launch.items() if SETTINGS[k].section == "reading"}
        self._answers[self.record_id] = self._choice[1]
        reading = self._answers.get(record_id, reading if record_id in self._launched else {})
        self.param.update(record_id=record_id, record=None, settings=kept | reading)
        self.refresh()

    def start_afresh(self, record_id: str, settings: Mapping[str, Any]) -> None:
        """With these settings alone, but for how the record is read."""
        same = record_id == self.record_id
        reading = self._choice[1] if same and record_id not in BUILT_IN else {}
        record = self.record if same else None
        self.param.update(record_id=record_id, record=record, settings={**reading, **settings})
        self.refresh()

    def open_upload(self, library: Library, record_id: str) -> None:
        self.library = library
        self.open(record_id)

    def refresh(self) -> None:
        """The record comes first and alone, so that it shows even if it cannot be analysed."""
        choice, *saved = self._expected
        saved = saved if choice == self._choice else ["", ""]
        opened = partial(_open, self.library, *self._choice, *saved)
        if self.record is not None and self._read == self._choice:
            self.runner.start(partial(_analyse, opened, self.settings), self._show)
        else:
            self._read, self.record = self._choice, None
            self.runner.start(opened, self._show_record)

    @property
    def _choice(self) -> tuple[str, dict[str, Any]]:
        """The record, and how it is read."""
        return self.record_id, {k: v for k, v in self.settings.items() if k in Reading.model_fields}

    @property
    def link(self) -> Link:
        """To the result on show. It holds outlines themselves, and other files' names alone."""
        study = self.analysis.full_study
        held = {name: study[name] for name in _HELD_IN_LINKS}
        own = with_paths(Study.of(**self.settings | held), base_name)
        settings = {name: own[name] for name in self.settings if own[name] is not None}
        return Link(settings, self.record_id, self.analysis.source.fingerprint)

    def follow(self, link: Link) -> None:
        if link.record and link.record not in self.library.labels:
            raise StudyError(
                "Its record is not on offer here; an upload lasts only until its page is closed. "
                "Start stormlift with the same files, or choose a record on the left."
            )
        kept = {} if link.whole else self.settings
        self._restore(kept | self._admitted(link.settings), link.record, "", link.fingerprint)

    def load(self, saved: Saved) -> None:
        """On the record of that name, if there is one here; else on the present one."""
        same = self.record is not None and self.record.name == saved.record
        record_id = "" if same else self.library.find(saved.record) or ""
        settings = self._admitted(_chosen(saved.study))
        if saved.record and not (same or record_id):  # How to read that one does not suit this.
            settings = {
                k: v for k, v in settings.items() if k not in Reading.model_fields
            } | self._choice[1]
        self._restore(settings, record_id, saved.record, saved.fingerprint)

    def _restore(self, settings: dict[str, Any], record_id: str, *saved: str) -> None:
        self.param.update(record_id=record_id or self.record_id, record=None, settings=settings)
        self._expected = self._choice, saved[0], saved[1]
        self.refresh()

    def _admitted(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """A link or an uploaded study may name only files that this page has been given."""
        known: dict[str, str] = {}
        for own in (self._launch, self.settings):
            named = Study.of(**{name: own.get(name) for name in MAY_NAME_FILES})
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
        study = with_paths(study, find)
        return {name: study[name] for name in settings if study[name] is not None}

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
            wkt = f"POLYGON (({', '.join(f'{a:.5f} {b:.5f}' for a, b in ring)}))"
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
        """Leave the lifted curve, and the papers' margins that came with it."""
        self.change(estimator=None, margin_fit=None)

    def start_as_episode(self, setting: str) -> None:
        """New storms share the first third of the selected one."""
        analysis, steps = self.analysis, self.analysis.functional.steps
        given = max(steps // 3, 1)
        last = analysis.episodes.ends[self.episode] - steps + given
        self.change(**{setting: stretch(analysis.record.time, last, given)})

    def strike_episode(self) -> None:
        analysis = self.analysis
        end, steps = analysis.episodes.ends[self.episode], analysis.functional.steps
        self.change(
            strike=(*(analysis.study["strike"] or ()), stretch(analysis.record.time, end, steps))
        )

    def pin(self) -> None:
        free = [letter for letter in PIN_LETTERS if letter not in self.pinned]
        if free and self.analysis is not None and self.made is self.analysis:
            self.pinned = dict(sorted((self.pinned | {free[0]: self.analysis}).items()))

    def unpin(self, letter: str) -> None:
        self.pinned = {key: pinned for key, pinned in self.pinned.items() if key != letter}

    def select_episode(self, episode: int) -> None:
        if self.analysis is not None:
            self.episode = episode % len(self.analysis.episodes)

    def _show(self, result: tuple[Analysis, Analysis]) -> None:
        analysis, made = result
        previous: Analysis | None = self.analysis
        pinned, sketch = {}, None
        inside, mean = (
            analysis.design.lifted.functional.support.reached,
            made.ensemble.maps.total.mean,
        )
        episode, cell = 0, int(np.where(inside & ~np.isnan(mean), mean, -np.inf).argmax())
        if previous is not None and previous.source.key == analysis.source.key:
            same = np.flatnonzero(analysis.episodes.ends == previous.episodes.ends[self.episode])
            episode = int(same[0]) if len(same) and self.episode else 0
            if previous.study["catchment"] == analysis.study["catchment"]:
                cell = self.cell
            pinned, sketch = self.pinned, self.sketch
        self.param.update(
            analysis=analysis,
            made=made,
            episode=episode,
            cell=cell,
            pinned=pinned,
            sketch=sketch,
        )
        self._make_more(made)
        if previous is not None and previous not in pinned.values():
            # Its parts refer back to it, so its maps would stay until a full garbage collection.
            forget(previous)

    def _make_more(self, made: Analysis) -> None:
        self.made = made
        if made is not self.analysis:
            self.runner.start(partial(_with_more, self.analysis, made), self._make_more)


def _chosen(study: Study) -> dict[str, Any]:
    return {name: study[name] for name in SETTINGS if study[name] is not None}


def _open(library: Library, record_id: str, reading: dict[str, Any], *saved: str) -> Record:
    return library.open(record_id, Study.of(**reading).reading).expected_to_be(*saved)


def _analyse(opened: Callable[[], Record], settings: dict[str, Any]) -> tuple[Analysis, Analysis]:
    """Run every stage that the views need, so that they only have to draw."""
    analysis = Analysis(opened(), Study.of(**settings))
    analysis.headline()
    made = _with_more(analysis, analysis.first(1)) if analysis.generator.slow else analysis
    _ = (
        made.scenarios(),
        analysis.full_study,
        analysis.twins.lifted_depths,
        analysis.twins.episode_periods,
    )
    _ = analysis.diagnosis.stability, analysis.pipeline.site_laws(1)
    if analysis.record.geometry.placed:
        basemap(analysis.record.geometry)
    return analysis, made


def _with_more(analysis: Analysis, made: Analysis) -> Analysis:
    """Each batch at least doubles the set, so that summing it up again costs little."""
    count = made.study.scenarios.count
    more = int(_BATCH_SECONDS * THREADS / max(made.generator.seconds(count - 1), 1e-3))
    made = analysis.first(count + max(count, more))
    made.scenarios()
    return made
