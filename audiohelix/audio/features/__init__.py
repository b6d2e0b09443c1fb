"""From samples to mel spectrograms, and from those to the features that methods compare."""
