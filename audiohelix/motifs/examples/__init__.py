"""Find sounds by example. This layer steers the methods for copies and for takes."""
