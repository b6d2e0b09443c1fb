"""What every layer shares: errors, progress, and safe ways to store files."""
