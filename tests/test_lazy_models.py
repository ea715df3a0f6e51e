from unittest.mock import patch

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.document.models import DocumentModelManager

from stormlift.components.compat.lazy_models import LazyModels

pytestmark = pytest.mark.every_python


@pytest.fixture
def page():
    """Make a column with one text, and the document that shows it."""
    column, document = pn.Column(pn.pane.Str("first")), Document()
    document.models = LazyModels(document)
    document.add_root(column.get_root(document))
    return column, document


def test_models_that_come_and_go_during_a_freeze_are_listed_after_it(page):
    column, document = page
    (root,) = document.roots
    (removed,) = root.children
    with document.models.freeze():
        column.objects = [pn.pane.Str("second")]
    (added,) = root.children
    assert added.document is document
    assert removed.document is None


def test_a_change_of_text_does_not_walk_the_page(page):
    column, document = page
    with patch.object(DocumentModelManager, "recompute") as walk, document.models.freeze():
        column[0].object = "second"
    assert "second" in document.roots[0].children[0].text
    walk.assert_not_called()
