"""What a file says of itself: its format, its tags, its true rate and its clock time."""
