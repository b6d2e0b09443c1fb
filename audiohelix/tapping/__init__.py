"""Query by tapping: find a melody from its rhythm. Times are in seconds, and ascend."""
