"""Build the page that a visitor's address asks for, inside the frame that all pages share."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial

import panel as pn
import panel_material_ui as pmui
from bokeh.models import CustomJS
from panel.util import edit_readonly

from stormlift.assets import text_of
from stormlift.components.compat.lazy_models import LazyModels
from stormlift.components.compat.markup import APP_BAR
from stormlift.components.compat.queued_updates import never_strand_updates
from stormlift.components.compat.scripts import OPEN_MENUS
from stormlift.components.downscaling.page import downscaling_page
from stormlift.components.learn.page import learn_page
from stormlift.components.plots.style import PRIMARY, THEME
from stormlift.components.session.page_loop import PageLoop
from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Parts
from stormlift.components.stations.page import stations_page
from stormlift.components.storms.page import storms_page
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.text import markup_pane
from stormlift.engine import Study
from stormlift.engine.io.records.library import Library
from stormlift.engine.study.saved import Saved

# Tabulator sends its own selection model back once, which is harmless.
warnings.filterwarnings("ignore", "reference already known")

_THEME = {
    "typography": {"fontSize": 13},
    "components": {"MuiToolbar": {"defaultProps": {"variant": "dense"}}},
}
_THEMES = {
    name: _THEME | {"palette": {"primary": {"main": colour}}}
    for name, colour in (("light", PRIMARY), ("dark", "#8cc6ee"))
}


def make_page(library: Library, launch: Saved | None = None) -> pmui.Page:
    """`launch` is the study that the server was started with."""
    pn.extension("tabulator", loading_indicator=False)
    never_strand_updates()
    document = pn.state.curdoc
    assert document is not None
    document.models = LazyModels(document)
    # Without a theme of its own, the page restyles every plot in the browser, slowly.
    document.theme = THEME
    document.js_on_event("connection_lost", CustomJS(code=text_of("reconnect.js")))
    document.js_on_event("document_ready", CustomJS(code=OPEN_MENUS))
    launch = launch or Saved(Study())
    pages: dict[str, Callable[[Library, Dispatch], Parts]] = {
        "storms": partial(storms_page, launch=launch),
        "downscaling": downscaling_page,
        "stations": stations_page,
        "learn": partial(learn_page, launch=launch),
    }
    asked = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    name = asked if asked in pages else "storms"
    visit, sidebar, main = pages[name](library, PageLoop(document))
    page = pmui.Page(
        title="stormlift",
        header=[_navigation(pages, name)],
        sidebar=[sidebar],
        main=[column(*main, margin=(4, 8))],
        sidebar_width=290,
        theme_config=_THEMES,
        sx={APP_BAR: {"backgroundColor": PRIMARY, "color": "white"}},
        busy_indicator=None,
    )
    # Each change of `busy` would make Panel walk every model on the page.
    with edit_readonly(page):
        page.busy = False
    document.on_session_destroyed(lambda context: visit.close())
    return page


def _navigation(names: Iterable[str], current: str) -> pn.pane.HTML:
    links = "".join(
        f'<a href="?page={name}" aria-current="{str(name == current).lower()}">{name.title()}</a>'
        for name in names
    )
    return markup_pane(f"<nav>{links}</nav>", align="center")
