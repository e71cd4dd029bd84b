"""Many tasks at once: task lists, resumable result files, and ways to run them."""
