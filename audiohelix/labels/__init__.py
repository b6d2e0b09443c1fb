"""Labels of other tools and people: read them, match them to recordings, score against them, write them."""
