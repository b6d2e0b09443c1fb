"""AudioHelix finds what repeats in sound, with no query and no training."""
