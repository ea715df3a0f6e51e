"""Keep the study in the browser's address bar."""

import panel as pn

# Panel's own way would add to the browser's history at every change.
_REPLACE = "history.replaceState(null, '', location.pathname + cb_obj.value)"


def address_bar() -> pn.widgets.TextInput:
    """Make a hidden widget, whose value becomes the URL's query."""
    carrier = pn.widgets.TextInput(visible=False)
    carrier.jscallback(value=_REPLACE)
    return carrier
