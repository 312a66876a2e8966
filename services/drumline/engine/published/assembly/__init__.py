"""Components that must reach assembly within a time limit: Han and Lee, 2021."""
