"""Jobs in the project's Docker image."""
