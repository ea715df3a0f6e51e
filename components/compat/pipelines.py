"""Stop HoloViews from recording how each element was made."""

from holoviews.core.data import PipelineMeta


def stop_recording_pipelines() -> None:
    """Only selections need the record. We make none, and it doubles the cost of an element."""
    PipelineMeta.disable = True
