"""The short events that recur in one recording, with their onsets. docs/events.md tells the method."""
