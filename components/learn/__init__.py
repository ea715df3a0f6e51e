"""The Learn page teaches the method in lessons, with the views of the Storms page."""
