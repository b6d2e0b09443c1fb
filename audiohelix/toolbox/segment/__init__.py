"""Where sounds begin and end."""
