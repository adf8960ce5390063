"""What the threads of a solve share, and how they are run."""
