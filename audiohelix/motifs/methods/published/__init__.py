"""The two papers as published, for `--preset paper`."""
