"""What people look at and listen to: logos, spectrograms, pages and label exports."""
