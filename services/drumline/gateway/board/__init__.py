"""The planner's board: its page in `static/`, and the internal routes that only the page uses."""
