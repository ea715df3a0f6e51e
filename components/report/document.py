"""Write the report as one HTML file, which needs no network."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from html import escape
from importlib.metadata import version
from typing import Any

import pandas as pd
from bokeh.embed import components
from bokeh.resources import Resources

from stormlift.assets import text_of
from stormlift.components.plots.basemap import ASPECT
from stormlift.components.plots.painting import Painting
from stormlift.components.plots.style import THEME
from stormlift.components.report.contents import Block, Figure, Section, sections, summary
from stormlift.engine import Analysis, Study
from stormlift.engine.core.wording import number
from stormlift.engine.runtime.mentions import flag, with_flags
from stormlift.engine.study.command import STUDY_FILE, command_for
from stormlift.engine.study.fields import as_text
from stormlift.engine.study.settings import SETTINGS

_LIFTING = "Palacios-Rodríguez, Toulemonde, Carreau and Opitz (2020), for episodes and lifting."
_LIMITS = (
    "The scenarios are synthetic. Every figure assumes a steady climate within the record, and "
    "that rarer storms are shaped like the observed ones. Tempering, graded lifting and the "
    "estimator from storm peaks are stormlift's own. "
    "The estimator was tested on long gauges in Europe and North America; its "
    "band covers sampling error and the doubt about the tail's shape, not errors in the record."
)
_MAP_WIDTH = 380


def report(analysis: Analysis, files: Sequence[str], study: Study) -> Callable[[], bytes]:
    """Do the long work, and return a function that draws the file.

    The two are apart because HoloViews must stay on one thread. `files` and `study` name the
    inputs as the reader is to see them.
    """
    (answers, warnings), contents = summary(analysis), sections(analysis)
    rows = [
        (flag(name), as_text(study[name])[:200]) for name in SETTINGS if study[name] is not None
    ]
    contents.append(("Settings", [pd.DataFrame(rows, columns=["Option", "Value"])]))
    contents.append(("References", [_LIFTING, *analysis.generator.references]))
    toml = base64.b64encode(replace(analysis.saved, study=study).to_toml().encode()).decode()
    title = escape(f"Extreme storms: {analysis.record.name}")

    def draw() -> bytes:
        script, body = _body(contents)
        parts = [
            '<!doctype html><html lang="en"><meta charset="utf-8"><link rel="icon" href="data:,">',
            f"<title>{title}</title><style>{text_of('report.css')}</style><h1>{title}</h1>",
            f'<p class="answer">{_prose(answers[0])}</p><p>{_prose(answers[1])}</p>',
            "<h2>Warnings</h2>",
            *(f'<p class="warning">{_prose(text)}</p>' for text in warnings),
            f"<p>{'' if warnings else 'No check raised one. '}{_LIMITS}</p>{body}<h2>To reproduce "
            "it</h2>",
            f"<pre>{escape(command_for('report', files, study, 'report.html'))}</pre>",
            f'<p><a download="{STUDY_FILE}" href="data:application/toml;base64,{toml}">Save '
            f"{STUDY_FILE}</a>. With <code>simulate</code> for <code>report</code>, and an output "
            "ending in .nc, the same command writes the scenarios.</p>",
            f"<footer>Written by stormlift {version('stormlift')} on {date.today()}. Coastlines "
            "and borders are from Natural Earth.</footer>",
            Resources("inline", components=["bokeh"]).render_js(),
            f"{script}</html>",
        ]
        return "\n".join(parts).encode(errors="replace")

    return draw


def _prose(text: str) -> str:
    return escape(with_flags(text))


def _body(contents: list[Section]) -> tuple[str, str]:
    """Give the script that draws the figures, and the sections' markup."""
    figures = [block for _, blocks in contents for block in blocks if isinstance(block, Figure)]
    script, places = components(list(map(_rendered, figures)), theme=THEME)
    slots = iter(places)

    def markup(block: Block) -> str:
        if isinstance(block, Figure):
            caption = f"<figcaption>{_prose(block.caption)}</figcaption>"
            return f"<figure class='{block.kind}'>{next(slots)}{caption}</figure>"
        if isinstance(block, str):
            return f"<p>{_prose(block)}</p>"
        kind = "numbers" if len(block.select_dtypes("number").columns) else "words"
        formats = {
            name: "{:.3f}".format if name in ("Lon", "Lat") else number
            for name in block.select_dtypes("floating")
        }
        return str(
            block.to_html(index=False, formatters=formats, na_rep="–", border=0, classes=kind)
        )

    return script, "\n".join(
        f"<h2>{escape(title)}</h2>" + "\n".join(map(markup, blocks)) for title, blocks in contents
    )


def _rendered(figure: Figure) -> Any:
    plot = Painting(figure.draw()).state
    if figure.kind == "map":
        height = round(ASPECT * _MAP_WIDTH)
        plot.update(sizing_mode=None, frame_width=_MAP_WIDTH, frame_height=height)
    return plot
