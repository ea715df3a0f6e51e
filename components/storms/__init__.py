"""The Storms page is one state object, and small views of it."""
