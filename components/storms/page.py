"""Put the Storms page together from its state, sidebar, answer and tabs."""

from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Parts
from stormlift.components.storms.address import Address
from stormlift.components.storms.answer import Answer
from stormlift.components.storms.sidebar.sidebar import Sidebar
from stormlift.components.storms.state import StormsState
from stormlift.components.storms.tabs.network_tabs import StormTabs
from stormlift.engine.io.records.library import Library
from stormlift.engine.study.saved import Saved


def storms_page(library: Library, dispatch: Dispatch, launch: Saved) -> Parts:
    state = StormsState(library, launch, dispatch)
    address = Address(state)
    parts = Parts(state, Sidebar(state), [Answer(state), StormTabs(state), address])
    address.start()
    return parts
