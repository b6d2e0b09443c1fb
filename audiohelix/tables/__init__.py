"""Text, lists and tables as users bring them and open them."""
